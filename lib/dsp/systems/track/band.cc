// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/band.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr double roll_off = 0.25;

} // namespace

Band::Band(const Circuit& circuit)
    : d_window_s(circuit.window_s), d_times_s(circuit.band_size),
      d_downconverter(
          {circuit.size, circuit.band_size, d_window_s, circuit.carrier_hz, reach_hz(), 0.5},
          [this](double offset_hz) { return gain_at_offset(offset_hz); }),
      d_turn(circuit.band_size), d_power(circuit.band_size)
{
    for (std::size_t n = 0; n < size(); ++n)
        d_times_s[n] = (n + 0.5) / rate_hz() - d_window_s / 2;
}

double Band::reach_hz() const
{
    return rate_hz() * (1 + roll_off) / 2;
}

double Band::flat_hz() const
{
    return rate_hz() * (1 - roll_off) / 2;
}

float Band::gain_at_offset(double offset_hz) const
{
    const double share = (std::abs(offset_hz) - flat_hz()) / (roll_off * rate_hz());
    return share <= 0 ? 1 : share >= 1 ? 0 : std::cos(static_cast<float>(pi / 2 * share));
}

Phase Band::phase(double offset_hz, double sweep_hz_per_s) const
{
    return Phase::about((size() - 1) / (2 * rate_hz()), offset_hz, sweep_hz_per_s, rate_hz());
}

void Band::write_line(Wave& wave, double frequency_hz, double sweep_hz_per_s) const
{
    wave.set_phasors(phase(frequency_hz - centre_hz(), sweep_hz_per_s));
}

void Band::write_keyed(Wave& wave, const KeyedCarrier& keyed, bool slope)
{
    Phase keying = phase(keyed.modulation_hz, 0);
    keying.first += keyed.keying_turns;
    d_turn.set_phasors(keying);
    d_power = d_turn;
    const cfloat centre = slope ? 0 : keyed.shape.coefficient(0);
    std::fill(wave.re.begin(), wave.re.end(), centre.real());
    std::fill(wave.im.begin(), wave.im.end(), centre.imag());

    const int highest = std::min<int>(keyed.shape.highest_order, reach_hz() / keyed.modulation_hz);
    // Even keying has no even sidebands.
    const int stride = keyed.shape.duty == 0.5F && keyed.shape.restart_turns == 0 ? 2 : 1;
    if (stride == 2)
        multiply(d_turn, d_turn, d_turn);
    for (int order = 1; order <= highest; order += stride) {
        const cfloat upper = keyed.shape.coefficient(order);
        const cfloat lower =
            keyed.shape.restart_turns == 0 ? std::conj(upper) : keyed.shape.coefficient(-order);
        const cfloat factor = slope ? cfloat(0, two_pi * order) : 1;

        add_with_conjugate(wave, d_power, upper * factor * gain(keyed.line_hz(order)),
                           lower * std::conj(factor) * gain(keyed.line_hz(-order)));
        multiply(d_power, d_power, d_turn);
    }
    write_line(d_turn, keyed.carrier_hz);
    multiply(wave, wave, d_turn);
}

} // namespace gr::trc::dsp::track
