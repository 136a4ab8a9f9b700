// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/windower.h"

#include "dsp/core/checks.h"

namespace gr::trc::dsp::track {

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
    d_window.health = check_health(frame.samples, frame.size, d_circuit.level_v, d_full_scale_v);
    if (d_window.health == Health::valid)
        d_resampler.run(frame.samples, d_window.samples_v.data());
    else
        std::fill(d_window.samples_v.begin(), d_window.samples_v.end(), 0.0F);
    return d_window;
}

} // namespace gr::trc::dsp::track
