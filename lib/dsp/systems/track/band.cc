// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/band.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr double roll_off = 0.25;

} // namespace

Band::Band(const Circuit& circuit)
    : d_window_s(circuit.window_s), d_centre_bin(std::lround(circuit.carrier_hz * d_window_s)),
      d_times_s(circuit.band_size), d_inverse(circuit.band_size, true), d_turn(circuit.band_size),
      d_power(circuit.band_size)
{
    for (std::size_t n = 0; n < size(); ++n)
        d_times_s[n] = (n + 0.5) / rate_hz() - d_window_s / 2;
    // The sign puts phase 0 at the middle of the window; the phasor centres each sample in its
    // slot.
    const double scale = (d_centre_bin % 2 ? -2.0 : 2.0) / circuit.size;
    const long reach = reach_hz() * d_window_s;
    for (long k = -reach; k <= reach; ++k)
        d_bin_gains.emplace_back(scale * gain(centre_hz() + k / d_window_s) *
                                 phasor(0.5 * k / size()));
}

double Band::reach_hz() const
{
    return rate_hz() * (1 + roll_off) / 2;
}

double Band::flat_hz() const
{
    return rate_hz() * (1 - roll_off) / 2;
}

float Band::gain(double frequency_hz) const
{
    const double share =
        (std::abs(frequency_hz - centre_hz()) - flat_hz()) / (roll_off * rate_hz());
    return share <= 0 ? 1 : share >= 1 ? 0 : std::cos(static_cast<float>(pi / 2 * share));
}

void Band::cut(const Spectrum& spectrum, Wave& samples)
{
    const long count = size();
    const long reach = d_bin_gains.size() / 2;
    const long first = std::max(-reach, 1 - d_centre_bin);
    const long last = std::min<long>(reach, spectrum.bin_count() - 1 - d_centre_bin);
    cfloat* folded = d_inverse.input();
    std::fill_n(folded, count, 0.0F);
    for (long k = first; k <= last; ++k)
        folded[k < 0 ? k + count : k] += d_bin_gains[k + reach] * spectrum.bins()[d_centre_bin + k];
    const cfloat* values = d_inverse.run();
    for (long n = 0; n < count; ++n) {
        samples.re[n] = values[n].real();
        samples.im[n] = values[n].imag();
    }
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
    std::fill(wave.re.begin(), wave.re.end(), slope ? 0 : keyed.shape.duty);
    std::fill(wave.im.begin(), wave.im.end(), 0.0F);

    const int highest = std::min<int>(keyed.shape.highest_order, reach_hz() / keyed.modulation_hz);
    for (int order = 1; order <= highest; ++order) {
        cfloat upper = keyed.shape.coefficient(order);
        if (slope)
            upper *= cfloat(0, two_pi * order);
        if (upper != cfloat(0))
            add_with_conjugate(wave, d_power, upper * gain(keyed.line_hz(order)),
                               std::conj(upper) * gain(keyed.line_hz(-order)));
        multiply(d_power, d_power, d_turn);
    }
    write_line(d_turn, keyed.carrier_hz);
    multiply(wave, wave, d_turn);
}

} // namespace gr::trc::dsp::track
