// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/coded_search.h"

#include "dsp/survey/fine_spectrum.h"

namespace gr::trc::dsp::survey {

double second_line_v(const Scan& scan, double carrier_hz, const LinePlaces& places)
{
    // A receiver needs far more than this of a signal that lasts for a third of the section.
    constexpr float min_snr = 12;

    const Spectrum& whole = scan.whole();
    const auto bin = [&](double frequency_hz) {
        return std::clamp<long>(frequency_hz / whole.bin_hz(), 1, whole.bin_count() - 2);
    };
    const float* power_v2 = whole.power_v2();
    const FineSpectrum fine(whole);
    const float min_v2 = min_snr * whole.floor_v2(carrier_hz, 2 * places.reach_hz);
    std::vector<long> lines;
    float second_v2 = 0;
    for (long k = bin(carrier_hz - places.reach_hz); k <= bin(carrier_hz + places.reach_hz); ++k) {
        if (power_v2[k] <= std::max({power_v2[k - 1], second_v2, min_v2}) ||
            power_v2[k] < power_v2[k + 1] || !fine.is_narrow(k * whole.bin_hz()))
            continue;
        for (const long other : lines)
            if (std::abs((k + other) * whole.bin_hz() / 2 - carrier_hz) < places.pair_reach_hz)
                second_v2 = std::max(second_v2, std::min(power_v2[other], power_v2[k]));
        lines.push_back(k);
    }
    return std::sqrt(second_v2);
}

} // namespace gr::trc::dsp::survey
