// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/windower.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"

namespace gr::trc::dsp::track {

namespace {

void mark_damaged(Window& window, Health health)
{
    window.damage = reason(health);
    std::fill(window.samples_v.begin(), window.samples_v.end(), 0.0F);
}

} // namespace

void check_window(Window& window, double level_v)
{
    const Health health =
        check_health(window.samples_v.data(), window.samples_v.size(), level_v, 0);
    if (health != Health::valid && !window.damage)
        mark_damaged(window, health);
}

void check_remainder(Window& window)
{
    const auto is_number = [](float volts) { return std::abs(volts) < max_volts * max_volts; };
    if (window.damage)
        std::fill(window.samples_v.begin(), window.samples_v.end(), 0.0F);
    else if (!std::all_of(window.samples_v.begin(), window.samples_v.end(), is_number))
        mark_damaged(window, Health::not_a_number);
}

Windower::Windower(const circuit_settings& circuit, const framing_settings& framing,
                   double elapsed_s)
    : d_input(circuit), d_circuit(d_input.at_working_rate()), d_full_scale_v(framing.full_scale_v),
      d_framer(circuit.rate_hz, circuit.window_s, checked_hop_s(framing.hop_s, circuit.window_s),
               std::llround(elapsed_s * circuit.rate_hz)),
      d_resampler(d_input.size, d_circuit.size)
{
    require_volts("full_scale", d_full_scale_v);
    d_window.samples_v.resize(d_circuit.size);
    d_window.rate_hz = d_circuit.rate_hz;
}

const Window& Windower::prepare(const Frame& frame)
{
    d_window.start_s = frame.start_s;
    d_window.end_s = frame.end_s;
    const Health health =
        check_health(frame.samples, frame.size, d_circuit.level_v, d_full_scale_v);
    d_window.damage.reset();
    if (health == Health::valid)
        d_resampler.run(frame.samples, d_window.samples_v.data());
    else
        mark_damaged(d_window, health);
    return d_window;
}

} // namespace gr::trc::dsp::track
