// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/scan.h"

#include "dsp/core/quantile.h"
#include "dsp/core/resampler.h"
#include "dsp/core/simd.h"

#include <numeric>

namespace gr::trc::dsp::survey {

namespace {

constexpr std::size_t max_lines = 96;

TRC_VECTORISED void order_pairs(float* lower, float* upper, std::size_t count)
{
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) {
        const float a = lower[k], b = upper[k];
        lower[k] = b < a ? b : a;
        upper[k] = b < a ? a : b;
    }
}

//! For each bin, the lower of two middle values. An odd-even sort orders all bins at once.
std::vector<float> median_power_v2(const std::vector<Scan::Window>& windows)
{
    std::vector<std::vector<float>> rows;
    for (const Scan::Window& window : windows)
        rows.push_back(window.power_v2);
    for (std::size_t pass = 0; pass < rows.size(); ++pass)
        for (std::size_t i = pass % 2; i + 1 < rows.size(); i += 2)
            order_pairs(rows[i].data(), rows[i + 1].data(), rows[i].size());
    return std::move(rows[(rows.size() - 1) / 2]);
}

} // namespace

std::size_t working_size(std::size_t size, double window_s, double top_hz)
{
    const std::size_t min_size =
        fast_fft_size(std::lround(top_hz / Resampler::flat_share * window_s));
    return size < 1.3 * min_size ? size : min_size;
}

Scan::Scan(std::vector<float> samples_v, std::size_t window_size, double window_s)
    : d_samples_v(std::move(samples_v)), d_window_size(window_size), d_window_s(window_s),
      d_spectrum(window_size, rate_hz()), d_whole(d_samples_v.size(), rate_hz()),
      d_windows(d_samples_v.size() / window_size)
{
    d_whole.analyse(d_samples_v.data());
    ImpulseEstimator estimator(window_size, rate_hz());
    std::vector<float> cleaned_v;
    const float* next = d_samples_v.data();
    for (Window& window : d_windows) {
        d_spectrum.analyse(next);
        d_spectrum.find_lines(window.lines, max_lines);
        estimator.estimate(next, d_spectrum, window.impulses);
        if (window.impulses.peak_v() > 0) {
            cleaned_v.assign(next, next + window_size);
            window.impulses.add_to(cleaned_v.data(), rate_hz(), -1, true);
            d_spectrum.analyse(cleaned_v.data());
        }
        window.power_v2.assign(d_spectrum.power_v2(),
                               d_spectrum.power_v2() + d_spectrum.bin_count());
        next += window_size;
    }
    d_steady_v2 = median_power_v2(d_windows);
}

std::size_t Scan::bin(double frequency_hz) const
{
    return std::lround(std::clamp(frequency_hz * d_window_s, 1.0, d_steady_v2.size() - 2.0));
}

float Scan::steady_floor_v2(double frequency_hz, double half_band_hz) const
{
    return median({d_steady_v2.begin() + bin(frequency_hz - half_band_hz),
                   d_steady_v2.begin() + bin(frequency_hz + half_band_hz) + 1});
}

double Scan::spread_v(double centre_hz, double half_band_hz, int parts) const
{
    const auto edge = [&](int part) {
        const double hz = centre_hz + half_band_hz * (2.0 * part / parts - 1);
        return d_whole.power_v2() + std::lround(hz / d_whole.bin_hz());
    };
    std::vector<float> powers_v2;
    for (int part = 0; part < parts; ++part)
        powers_v2.push_back(std::accumulate(edge(part), edge(part + 1), 0.0F));
    return std::sqrt(parts * median(powers_v2) / hann_noise_bins);
}

float Scan::noise_v(double frequency_hz, double half_band_hz) const
{
    const std::size_t first = bin(frequency_hz - half_band_hz);
    const std::size_t count = bin(frequency_hz + half_band_hz) + 1 - first;
    std::vector<float> floors_v2;
    for (const Window& window : d_windows)
        floors_v2.push_back(robust_mean_power(&window.power_v2[first], count));
    return d_spectrum.noise_v(median(floors_v2));
}

} // namespace gr::trc::dsp::survey
