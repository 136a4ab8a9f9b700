// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/spectrum.h"

#include "dsp/core/lanes.h"
#include "dsp/core/simd.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace gr::trc::dsp {

namespace {

constexpr std::size_t floor_block_bins = 128;
// Noise passes this in about one bin of 20,000, the floor's own error included.
constexpr float min_line_snr = 12;
constexpr float hann_as_gaussian = 14.2F; // The a of exp(-a t^2), t in windows.
constexpr float tiny_v2 = 1e-36F;

TRC_VECTORISED void hann_powers(const float* bins, std::size_t count, float scale, float* powers)
{
#pragma omp simd
    for (std::size_t k = 1; k < count - 1; ++k) {
        const float re = scale * (2 * bins[2 * k] - bins[2 * k - 2] - bins[2 * k + 2]);
        const float im = scale * (2 * bins[2 * k + 1] - bins[2 * k - 1] - bins[2 * k + 3]);
        powers[k] = re * re + im * im;
    }
}

TRC_VECTORISED int count_above(const float* powers, std::size_t count, float min_v2)
{
    int above = 0;
    for (std::size_t i = 0; i < count; ++i)
        above += powers[i] > min_v2;
    return above;
}

} // namespace

TRC_VECTORISED float robust_mean_power(const float* powers, std::size_t count)
{
    if (count == 0)
        return 0;
    // A float's bits are close to its logarithm, so their mean gives the geometric mean.
    std::uint64_t bits_sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
        std::uint32_t bits;
        std::memcpy(&bits, powers + i, sizeof bits);
        bits_sum += bits;
    }
    const auto mean_bits = static_cast<std::uint32_t>(bits_sum / count);
    float mean;
    std::memcpy(&mean, &mean_bits, sizeof mean);
    constexpr float geometric_over_mean = 0.5615F; // e^-gamma
    mean /= geometric_over_mean;

    constexpr float cut = 3;
    constexpr float mean_below_cut = 0.8428F; // E[x | x < 3] of the unit exponential
    for (int pass = 0; pass < 3; ++pass) {
        Lanes sums = {}, counts = {};
        std::size_t i = 0;
        for (; i + lane_count <= count; i += lane_count) {
            const Lanes x = unaligned_at(powers + i).lanes;
            sums += x <= cut * mean ? x : Lanes{};
            counts += x <= cut * mean ? Lanes{} + 1 : Lanes{};
        }
        float sum = sum_of(sums);
        float kept = sum_of(counts);
        for (; i < count; ++i) {
            const float weight = powers[i] <= cut * mean;
            sum += weight * std::min(powers[i], cut * mean);
            kept += weight;
        }
        mean = kept > 0 ? sum / (kept * mean_below_cut) : mean;
    }
    return mean;
}

Spectrum::Spectrum(std::size_t size, double rate_hz)
    : d_fft(size), d_bin_hz(rate_hz / size), d_power(size / 2 + 1)
{
}

void Spectrum::analyse(const float* samples)
{
    std::copy_n(samples, size(), d_fft.input());
    hann_powers(reinterpret_cast<const float*>(d_fft.run()), bin_count(), 1.0F / size(),
                d_power.data());
}

cfloat Spectrum::hann_bin(std::size_t k) const
{
    // The sign moves the origin of time to the middle of the window.
    const float scale = (k % 2 ? -1.0F : 1.0F) / size();
    return scale * (2.0F * bins()[k] - bins()[k - 1] - bins()[k + 1]);
}

float Spectrum::floor_v2(double frequency_hz, double half_band_hz) const
{
    const double last = bin_count() - 1.0;
    const auto from =
        static_cast<std::size_t>(std::clamp((frequency_hz - half_band_hz) / d_bin_hz, 1.0, last));
    const auto to = static_cast<std::size_t>(
        std::clamp((frequency_hz + half_band_hz) / d_bin_hz + 1, 1.0, last));
    return robust_mean_power(&d_power[from], to - from);
}

float Spectrum::noise_v(float floor_v2) const
{
    return std::sqrt(floor_v2 / 2 * noise_band_hz / (hann_noise_bins * d_bin_hz));
}

float Spectrum::power_near_v2(double frequency_hz) const
{
    const double bin = frequency_hz / d_bin_hz;
    if (!(bin >= 0 && bin + 1 < bin_count()))
        return 0;
    const auto k = static_cast<std::size_t>(bin);
    return std::max(d_power[k], d_power[k + 1]);
}

std::optional<Line> Spectrum::measure(std::size_t k, float floor_v2) const
{
    const cfloat peak = hann_bin(k);
    const cfloat below = hann_bin(k - 1) / peak;
    const cfloat above = hann_bin(k + 1) / peak;
    const float low = std::sqrt(power(below)) + 1e-6F;
    const float high = std::sqrt(power(above)) + 1e-6F;

    Line line;
    line.snr = d_power[k] / floor_v2;
    const float scatter = 1 / std::sqrt(line.snr);
    line.error_hz = d_bin_hz * (0.003F + 0.6F * scatter);

    // A sweep bends the phase across the peak. Near its top the window is close to a Gaussian,
    // exp(-a t^2), whose chirp has the spectrum exp(-pi^2 f^2 / (a - j pi sweep)).
    const cfloat curvature(std::log(low * high), std::arg(below * above));
    const float bend_variance =
        1 / square(low) + 1 / square(high) + 4 - (8 / low + 8 / high - 1 / (low * high)) / 3;
    float offset = 0;
    if (std::abs(curvature.imag()) > 2.5F * scatter * std::sqrt(bend_variance) + 0.05F) {
        const float sweep = (static_cast<float>(two_pi) / curvature).imag();
        const cfloat widening(1, -pi * sweep / hann_as_gaussian);
        offset =
            std::clamp(std::log(high / low) / std::max(-2 * curvature.real(), 1e-3F), -0.5F, 0.5F);
        line.sweep_hz_per_s = sweep * square(d_bin_hz);
        line.amplitude_v =
            peak * std::sqrt(widening) * std::exp(-curvature * square(offset) / 2.0F);
        line.error_hz = (line.error_hz + 0.01F * d_bin_hz) * power(widening);
    } else if (low + high < 1.4F + 2 * scatter) {
        // Exact for a steady line under a Hann window.
        offset = 2 * (high - low) / (low + 2 + high);
        const float angle = pi * offset;
        line.amplitude_v = peak * (1 - square(offset)) * (angle == 0 ? 1 : angle / std::sin(angle));
    } else {
        return std::nullopt; // Too wide for a line: the top of a pulse's spectrum.
    }
    line.frequency_hz = (k + static_cast<double>(offset)) * d_bin_hz;
    return line;
}

void Spectrum::find_lines(std::vector<Line>& lines, std::size_t max_count, float min_v) const
{
    lines.clear();
    const std::size_t blocks = std::max<std::size_t>(1, bin_count() / floor_block_bins);
    for (std::size_t block = 0; block < blocks && bin_count() > 4; ++block) {
        // The last block takes the bins that are left over.
        const std::size_t from = 2 + block * floor_block_bins;
        const std::size_t to = block + 1 < blocks ? from + floor_block_bins : bin_count() - 2;
        if (count_above(&d_power[from], to - from, square(min_v)) == 0)
            continue;
        const float floor = robust_mean_power(&d_power[from], to - from) + tiny_v2;
        const float min_v2 = std::max(min_line_snr * floor, square(min_v));
        int left = count_above(&d_power[from], to - from, min_v2);
        for (std::size_t k = from; left > 0; ++k) {
            if (!(d_power[k] > min_v2))
                continue;
            --left;
            if (d_power[k] > d_power[k - 1] && d_power[k] >= d_power[k + 1])
                if (const auto line = measure(k, std::max(floor, 1e-12F * d_power[k])))
                    lines.push_back(*line);
        }
    }
    std::sort(lines.begin(), lines.end(),
              [](const Line& a, const Line& b) { return is_stronger(a, b); });
    lines.resize(std::min(max_count, lines.size()));
}

} // namespace gr::trc::dsp
