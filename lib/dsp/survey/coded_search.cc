// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/coded_search.h"

#include "dsp/survey/fine_spectrum.h"

namespace gr::trc::dsp::survey {

double second_line_v(const Scan& scan, double carrier_hz, double reach_hz)
{
    // A receiver needs far more than this of a signal that lasts for a third of the section.
    constexpr float min_snr = 12;

    const Spectrum& whole = scan.whole();
    const auto bin = [&](double frequency_hz) {
        return std::clamp<long>(frequency_hz / whole.bin_hz(), 1, whole.bin_count() - 2);
    };
    const float* power_v2 = whole.power_v2();
    const FineSpectrum fine(whole);
    float first_v2 = 0, second_v2 = 0;
    for (long k = bin(carrier_hz - reach_hz); k <= bin(carrier_hz + reach_hz); ++k) {
        if (power_v2[k] > std::max(power_v2[k - 1], second_v2) && power_v2[k] >= power_v2[k + 1] &&
            fine.is_narrow(k * whole.bin_hz())) {
            second_v2 = std::max(second_v2, std::min(first_v2, power_v2[k]));
            first_v2 = std::max(first_v2, power_v2[k]);
        }
    }
    const bool is_line = second_v2 > min_snr * whole.floor_v2(carrier_hz, 2 * reach_hz);
    return is_line ? std::sqrt(second_v2) : 0;
}

} // namespace gr::trc::dsp::survey
