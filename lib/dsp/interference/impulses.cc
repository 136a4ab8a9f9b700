// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/impulses.h"

#include "dsp/core/quantile.h"
#include "dsp/core/simd.h"
#include "dsp/core/tones.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::trc::dsp {

namespace {

constexpr double block_s = 0.0032;
constexpr std::size_t min_block_size = 4;
constexpr std::size_t max_stripped_lines = 14;
// Powers over the background's, for a pulse's strongest block, its edges and its mean.
constexpr float min_peak_ratio = 6;
constexpr float min_edge_ratio = 2.5F;
constexpr float min_mean_ratio = 3.5F;
constexpr double longest_dip_s = 0.016;
constexpr float min_spike_sigmas = 5;
constexpr int max_refits = 3;
constexpr std::size_t spike_neighbours = 6;
constexpr double dense_spike_share = 0.005;

TRC_VECTORISED void mean_squares(const float* samples, std::size_t block_size, std::size_t blocks,
                                 float* means)
{
    for (std::size_t block = 0; block < blocks; ++block) {
        const float* x = samples + block * block_size;
        float sum = 0;
#pragma omp simd reduction(+ : sum)
        for (std::size_t i = 0; i < block_size; ++i)
            sum += x[i] * x[i];
        means[block] = sum / block_size;
    }
}

TRC_VECTORISED float mean(const float* samples, std::size_t count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < count; ++i)
        sum += samples[i];
    return sum / count;
}

//! The median of every so many samples: enough for a robust level, at little cost.
template <class Value>
float sparse_median(const std::vector<float>& samples, Value value)
{
    std::array<float, 127> picked{};
    for (std::size_t i = 0; i < picked.size(); ++i)
        picked[i] =
            value(samples[(i * samples.size() + i * i % 31) / picked.size() % samples.size()]);
    return quantile(picked, 0.5);
}

} // namespace

void Impulses::add_to(float* window, double rate_hz, float gain, bool fitting_only) const
{
    for (const Impulse& pulse : pulses)
        if (pulse.fits || !fitting_only)
            pulse.add_to(window, rate_hz, gain);
    for (const Spike& spike : spikes)
        window[spike.sample] += gain * spike.volts;
}

std::size_t Impulses::sample_count() const
{
    return std::accumulate(
        pulses.begin(), pulses.end(), spikes.size(),
        [](std::size_t sum, const Impulse& pulse) { return sum + pulse.sample_count; });
}

float Impulses::peak_v() const
{
    float peak = 0;
    for (const Impulse& pulse : pulses)
        peak = std::max(peak, pulse.peak_v());
    for (const Spike& spike : spikes)
        peak = std::max(peak, std::abs(spike.volts));
    return peak;
}

ImpulseEstimator::ImpulseEstimator(std::size_t size, double rate_hz, std::size_t max_pulses)
    : d_rate_hz(rate_hz), d_max_pulses(max_pulses),
      d_block_size(
          std::min(size, std::max<std::size_t>(min_block_size, std::lround(block_s * rate_hz)))),
      d_fitter(size, rate_hz), d_rest(size), d_block_v2(size / d_block_size),
      d_sorted_v2(d_block_v2.size())
{
}

void ImpulseEstimator::estimate(const float* samples, const Spectrum& spectrum, Impulses& found)
{
    // A line well below the noise hides nothing.
    const float noise_v2 = spectrum.floor_v2(d_rate_hz / 4, d_rate_hz / 32) * d_rest.size() / 6;
    spectrum.find_lines(d_lines, max_stripped_lines, 0.35F * std::sqrt(noise_v2));
    search(samples, found);
    // Two pulses beat in the spectrum, and their fringes pass for lines.
    for (int round = 0; round < max_refits && found.pulses.size() > 1 && !d_lines.empty();
         ++round) {
        const std::size_t before = found.sample_count();
        refit_lines(samples, found);
        search(samples, found);
        if (std::abs(1.0 * found.sample_count() - before) < 0.05 * before)
            break;
    }
}

void ImpulseEstimator::search(const float* samples, Impulses& found)
{
    found.pulses.clear();
    found.spikes.clear();
    strip_lines(samples);
    float background_v2 = measure_blocks();
    if (take_spikes(background_v2, found.spikes))
        background_v2 = measure_blocks();
    take_pulses(background_v2, found.pulses);
}

void ImpulseEstimator::refit_lines(const float* samples, const Impulses& found)
{
    const std::size_t size = d_rest.size();
    const auto blank = [&] {
        for (const Impulse& pulse : found.pulses)
            std::fill_n(&d_rest[pulse.first_sample], pulse.sample_count, 0.0F);
        for (const Spike& spike : found.spikes)
            d_rest[spike.sample] = 0;
    };
    std::copy_n(samples, size, d_rest.begin());
    blank();
    const std::size_t kept = size - std::min(found.sample_count(), size / 2);
    for (Line& line : d_lines)
        line.amplitude_v = 0;
    for (int round = 0; round < 2; ++round) {
        for (Line& line : d_lines) {
            const Phase phase = line.phase(size, d_rate_hz);
            const cfloat missing_v = correlate_tone(d_rest.data(), size, phase) * (2.0F / kept);
            line.amplitude_v += missing_v;
            add_tone(d_rest.data(), size, -missing_v, phase);
            blank();
        }
    }
}

void ImpulseEstimator::strip_lines(const float* samples)
{
    std::copy_n(samples, d_rest.size(), d_rest.begin());
    for (const Line& line : d_lines)
        add_tone(d_rest.data(), d_rest.size(), -line.amplitude_v,
                 line.phase(d_rest.size(), d_rate_hz));

    // The median of the blocks' means: a pulse's own constant must not pass for an offset.
    for (std::size_t block = 0; block < d_sorted_v2.size(); ++block)
        d_sorted_v2[block] = mean(&d_rest[block * d_block_size], d_block_size);
    const float offset_v = sparse_median(d_sorted_v2, [](float x) { return x; });
    for (float& x : d_rest)
        x -= offset_v;
}

float ImpulseEstimator::measure_blocks()
{
    mean_squares(d_rest.data(), d_block_size, d_block_v2.size(), d_block_v2.data());
    // Lines are not taken out to better than this share of the strongest.
    const float leftover_v2 = d_lines.empty() ? 0 : 1e-6F * power(d_lines[0].amplitude_v);
    const float peak_v2 = *std::max_element(d_block_v2.begin(), d_block_v2.end());
    return 1.1F * sparse_median(d_block_v2, [](float x) { return x; }) + leftover_v2 +
           1e-7F * peak_v2;
}

bool ImpulseEstimator::take_spikes(float background_v2, std::vector<Spike>& spikes)
{
    // Dense crackle lifts every block, but not the median sample.
    constexpr float median_over_sigma = 0.6745F;
    const float sigma_v =
        std::max(sparse_median(d_rest, [](float x) { return std::abs(x); }) / median_over_sigma,
                 0.01F * std::sqrt(background_v2));
    const float min_v = min_spike_sigmas * (square(2 * sigma_v) < background_v2
                                                ? sigma_v
                                                : std::max(sigma_v, std::sqrt(background_v2)));
    collect_spikes(min_v, 3, 5, spikes);
    // In dense crackle spikes fall close together by chance.
    if (spikes.size() > dense_spike_share * d_rest.size())
        collect_spikes(min_v, 7, 8, spikes);
    return !spikes.empty();
}

void ImpulseEstimator::collect_spikes(float min_v, int max_alike, int max_loud,
                                      std::vector<Spike>& spikes)
{
    const std::size_t known = spikes.size();
    for (std::size_t block = 0; block < d_block_v2.size(); ++block) {
        const bool is_last = block + 1 == d_block_v2.size();
        if (!is_last && d_block_v2[block] * d_block_size < square(min_v))
            continue;
        const std::size_t end = is_last ? d_rest.size() : (block + 1) * d_block_size;
        for (std::size_t i = block * d_block_size; i < end; ++i) {
            const float volts = std::abs(d_rest[i]);
            if (volts <= min_v)
                continue;
            const auto alike = [volts](float x) { return 2 * std::abs(x) > volts; };
            const auto from = d_rest.begin() + (i - std::min(i, spike_neighbours));
            const auto to = d_rest.begin() + std::min(d_rest.size(), i + spike_neighbours + 1);
            const auto loud = [volts](float x) { return 4 * std::abs(x) > volts; };
            if (std::count_if(from, to, alike) <= max_alike &&
                std::count_if(from, to, loud) <= max_loud)
                spikes.push_back({i, d_rest[i]});
        }
    }
    for (std::size_t i = known; i < spikes.size(); ++i)
        d_rest[spikes[i].sample] = 0;
}

std::pair<std::size_t, std::size_t> ImpulseEstimator::grow_run(std::size_t peak, float min_v2) const
{
    const std::size_t dip = longest_dip_s * d_rate_hz / d_block_size + 1;
    const std::size_t most = d_fitter.max_samples() / d_block_size;
    std::size_t first = peak;
    std::size_t last = peak;
    for (std::size_t i = peak + 1; i < d_block_v2.size() && i <= last + dip && i - first < most;
         ++i)
        if (d_block_v2[i] > min_v2)
            last = i;
    for (std::size_t i = peak; i-- > 0 && i + dip >= first && last - i < most;)
        if (d_block_v2[i] > min_v2)
            first = i;
    return {first, last + 1};
}

bool ImpulseEstimator::is_trace_of_line(const Impulse& pulse) const
{
    // Keying edges and drift leave short bursts beside a line, never much stronger than it.
    if (pulse.fits && pulse.sample_count > 0.025 * d_rate_hz)
        return false;
    const double reach_hz = 70 + d_rate_hz / pulse.sample_count;
    return std::any_of(d_lines.begin(), d_lines.end(), [&](const Line& line) {
        return std::abs(line.frequency_hz - pulse.frequency_hz) < reach_hz &&
               std::abs(line.amplitude_v) > 0.6F * pulse.peak_v();
    });
}

void ImpulseEstimator::take_pulses(float background_v2, std::vector<Impulse>& pulses)
{
    for (int rejected = 0; pulses.size() < d_max_pulses && rejected < 2;) {
        const auto peak = std::max_element(d_block_v2.begin(), d_block_v2.end());
        if (!(*peak > min_peak_ratio * background_v2))
            return;
        const auto [first, end] = grow_run(peak - d_block_v2.begin(),
                                           std::max(min_edge_ratio * background_v2, *peak / 100));
        Impulse pulse = d_fitter.fit(d_rest.data(), first * d_block_size, end * d_block_size);

        const std::size_t from = std::min(pulse.first_sample, first * d_block_size);
        const std::size_t to =
            std::max(pulse.first_sample + pulse.sample_count, end * d_block_size);
        float before_v2 = 0;
        float after_v2 = 0;
        mean_squares(&d_rest[from], to - from, 1, &before_v2);
        pulse.add_to(d_rest.data(), d_rate_hz, -1);
        mean_squares(&d_rest[from], to - from, 1, &after_v2);
        pulse.fits = after_v2 < 2 * background_v2 + 0.005F * before_v2;

        std::fill(d_block_v2.begin() + from / d_block_size,
                  d_block_v2.begin() + std::min(d_block_v2.size(), to / d_block_size + 1), 0.0F);
        if (before_v2 > min_mean_ratio * background_v2 && !is_trace_of_line(pulse))
            pulses.push_back(pulse);
        else
            ++rejected;
    }
}

} // namespace gr::trc::dsp
