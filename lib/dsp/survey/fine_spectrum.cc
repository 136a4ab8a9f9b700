// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/fine_spectrum.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

// The response is below 0.001 from here on.
constexpr long reach_bins = 7;
constexpr long notch_bins = 3;
// Wide enough that most of it lies beside a modulated carrier's main lobe.
constexpr double floor_block_hz = 200;
// Noise passes this in one bin of a million.
constexpr float min_peak_snr = 14;
// Lines five bins apart, and one that lasts for a quarter of the section, still stand out so far.
constexpr long hump_bins = 18;
constexpr float min_over_hump = 12;
constexpr float min_peak_v = 1e-5F;
// So that the envelope's fourth power does not fold over.
constexpr double rate_over_half_band = 5;

} // namespace

double FineSpectrum::response(double bins)
{
    const double denominator = pi * bins * (1 - square(bins));
    if (std::abs(denominator) < 1e-6)
        return std::abs(bins) < 0.5 ? 1 : 0.5;
    return std::sin(pi * bins) / denominator;
}

cdouble FineSpectrum::amplitude_v(double frequency_hz) const
{
    const double place = frequency_hz / bin_hz();
    const long below = std::floor(place);
    if (below < 1 || below + 1 >= static_cast<long>(d_whole.bin_count()))
        return 0;
    // The signs of the bins, which move the origin of time, and those of the sine cancel.
    const double fraction = std::clamp(place - below, 1e-6, 1 - 1e-6);
    const long first = std::max(below - reach_bins + 1, 0L);
    const long last = std::min<long>(below + reach_bins, d_whole.bin_count() - 1);
    cdouble sum = 0;
    for (long k = first; k <= last; ++k) {
        const double bins = below - k + fraction;
        sum += cdouble(d_whole.bins()[k]) * (1 / (bins * (1 - square(bins))));
    }
    return sum * ((below % 2 ? -2 : 2) * std::sin(pi * fraction) / (pi * d_whole.size()));
}

double FineSpectrum::offset_hz(double frequency_hz) const
{
    // The response's logarithm has a slope of 2 / 3 half a bin from its top.
    const double ratio = (power(amplitude_v(frequency_hz + bin_hz() / 2)) + 1e-30) /
                         (power(amplitude_v(frequency_hz - bin_hz() / 2)) + 1e-30);
    return std::clamp(3.0 / 8 * std::log(ratio), -1.0, 1.0) * bin_hz();
}

bool FineSpectrum::is_narrow(double frequency_hz) const
{
    const long last = d_whole.bin_count() - 1, k = std::lround(frequency_hz / bin_hz());
    const float* from = d_whole.power_v2() + std::clamp(k - hump_bins, 0L, last);
    const float* to = d_whole.power_v2() + std::clamp(k + hump_bins, 0L, last) + 1;
    const float line_v2 = d_whole.power_near_v2(frequency_hz);
    const auto is_far_below = [line_v2](float v2) { return line_v2 > min_over_hump * v2; };
    return std::count_if(from, to, is_far_below) > 0.35 * (to - from);
}

std::vector<Line> FineSpectrum::peaks(double min_hz, double max_hz, std::size_t max_count) const
{
    const float* powers_v2 = d_whole.power_v2();
    const long end = std::min<long>(max_hz / bin_hz(), d_whole.bin_count() - 2);
    const long block = std::max<long>(floor_block_hz / bin_hz(), 64);
    std::vector<Line> peaks;
    for (long from = std::max<long>(min_hz / bin_hz(), 3); from < end; from += block) {
        const long to = std::min(from + block, end), floor_from = std::max(to - block, 1L);
        const float floor_v2 = robust_mean_power(powers_v2 + floor_from, to - floor_from) + 1e-30F;
        const float min_v2 = std::max(min_peak_snr * floor_v2, square(min_peak_v));
        for (long k = from; k < to; ++k)
            if (const float v2 = powers_v2[k];
                v2 > min_v2 && v2 > powers_v2[k - 1] && v2 >= powers_v2[k + 1])
                peaks.push_back({k * bin_hz(), 0, std::sqrt(v2), v2 / floor_v2});
    }
    std::stable_sort(peaks.begin(), peaks.end(), is_stronger);
    peaks.resize(std::min(peaks.size(), max_count));
    for (Line& peak : peaks) {
        peak.frequency_hz += offset_hz(peak.frequency_hz);
        peak.amplitude_v = amplitude_v(peak.frequency_hz);
        peak.error_hz = bin_hz() * (0.01 + 0.6 / std::sqrt(peak.snr));
    }
    std::stable_sort(peaks.begin(), peaks.end(), is_stronger);
    return peaks;
}

double FineSpectrum::gain(double offset_hz, double half_band_hz)
{
    return square(1 - std::min(square(offset_hz / half_band_hz), 1.0));
}

FineSpectrum::Envelope FineSpectrum::envelope(double centre_hz, double half_band_hz,
                                              const std::vector<double>& notches_hz) const
{
    const long centre = std::lround(centre_hz / bin_hz());
    const long reach = half_band_hz / bin_hz();
    const long size = fast_fft_size(std::max<long>(rate_over_half_band * reach, 16));
    ComplexFft inverse(size, true);
    const cfloat* bins = d_whole.bins();
    const long last = std::min<long>(centre + reach, d_whole.bin_count() - 2);
    // The window keeps each line within a few bins, where a notch can take it.
    for (long k = std::max(centre - reach, 1L); k <= last; ++k)
        inverse.input()[(k - centre + size) % size] =
            (2.0F * bins[k] - bins[k - 1] - bins[k + 1]) *
            static_cast<float>(gain((k - centre) * bin_hz(), half_band_hz) / d_whole.size());
    for (const double notch_hz : notches_hz)
        if (const long k = std::lround(notch_hz / bin_hz()) - centre; std::abs(k) <= reach)
            for (long n = k - notch_bins; n <= k + notch_bins; ++n)
                inverse.input()[(n + size) % size] = 0;

    const cfloat* values_v = inverse.run();
    const long first = std::lround((1 - envelope_share) / 2 * size);
    Envelope envelope{Wave(size - 2 * first), centre * bin_hz(), size * bin_hz(),
                      first * duration_s() / size};
    Wave turns(envelope.values_v.size());
    turns.set_phasors({static_cast<double>(first) / size, 1.0 / size});
    for (std::size_t n = 0; n < turns.size(); ++n)
        envelope.values_v.set(n, values_v[first + n] / (1 - turns.re[n]));
    return envelope;
}

} // namespace gr::trc::dsp::survey
