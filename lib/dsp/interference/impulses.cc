// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/impulses.h"

#include "dsp/core/lanes.h"
#include "dsp/core/simd.h"
#include "dsp/core/tones.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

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
// Anything longer is lines that start or stop, which blanking would only cut into.
constexpr double longest_blanked_s = 0.12;
constexpr float min_spike_sigmas = 5;
constexpr int max_refits = 3;
constexpr float max_plain_background_ratio = 30;
constexpr std::size_t spike_neighbours = 6;
constexpr double dense_spike_share = 0.005;

template <bool squared>
[[gnu::always_inline]] inline void block_means(const float* samples, std::size_t block_size,
                                               std::size_t blocks, float* means)
{
    const float scale = 1.0F / block_size;
    for (std::size_t block = 0; block < blocks; ++block) {
        const float* x = samples + block * block_size;
        Lanes sums = {};
        std::size_t i = 0;
        for (; i + lane_count <= block_size; i += lane_count)
            sums += squared ? unaligned_at(x + i).lanes * unaligned_at(x + i).lanes
                            : unaligned_at(x + i).lanes;
        float sum = sum_of(sums);
        for (; i < block_size; ++i)
            sum += squared ? x[i] * x[i] : x[i];
        means[block] = scale * sum;
    }
}

TRC_VECTORISED void mean_squares(const float* samples, std::size_t block_size, std::size_t blocks,
                                 float* means)
{
    block_means<true>(samples, block_size, blocks, means);
}

TRC_VECTORISED void means_of(const float* samples, std::size_t block_size, std::size_t blocks,
                             float* means)
{
    block_means<false>(samples, block_size, blocks, means);
}

TRC_VECTORISED int count_above(const float* samples, std::size_t count, float min_v)
{
    int above = 0;
    for (std::size_t i = 0; i < count; ++i)
        above += std::abs(samples[i]) > min_v;
    return above;
}

TRC_VECTORISED float value_of_rank(const float* values, int count, int rank)
{
    float low = -INFINITY;
    float high = INFINITY;
    for (int i = 0; i < count; ++i) {
        const float value = values[i];
        if (!(value > low && value < high))
            continue;
        int below = 0;
        for (int j = 0; j < count; ++j)
            below += values[j] < value;
        (below > rank ? high : low) = value;
    }
    return low;
}

//! A quantile of every so many samples: enough for a robust level, at little cost.
template <class Value>
float sparse_quantile(const std::vector<float>& samples, double share, Value value)
{
    constexpr std::size_t count = 128;
    std::array<float, count> picked;
    for (std::size_t i = 0; i < count; ++i)
        picked[i] =
            value(samples[std::min((i * samples.size() + i * i % 31) / count, samples.size() - 1)]);
    // By rank, which vectorises: a selection spends its time on branches that it cannot predict.
    return value_of_rank(picked.data(), count, share * count);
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

void Impulses::remove_from(float* window, double rate_hz) const
{
    add_to(window, rate_hz, -1, true);
    for (const Spike& sample : blanked_samples)
        window[sample.sample] -= sample.volts;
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
      d_fitter(size, rate_hz), d_rest(size), d_trial(size), d_block_v2(size / d_block_size),
      d_sorted_v2(d_block_v2.size())
{
}

void ImpulseEstimator::estimate(const float* samples, const Spectrum& spectrum, Impulses& found)
{
    // A line well below the noise hides nothing.
    const float noise_v2 = spectrum.floor_v2(d_rate_hz / 4, d_rate_hz / 32) * d_rest.size() / 6;
    spectrum.find_lines(d_lines, max_stripped_lines, 0.35F * std::sqrt(noise_v2));
    const float background_v2 = search(samples, found);
    // Two pulses beat in the spectrum, and their fringes pass for lines. Taking those out raises
    // the background, which may hide the weaker pulse.
    const std::size_t min_pulses = background_v2 > max_plain_background_ratio * noise_v2 ? 1 : 2;
    for (int round = 0; round < max_refits && found.pulses.size() >= min_pulses && !d_lines.empty();
         ++round) {
        const std::size_t before = found.sample_count();
        refit_lines(samples, found);
        search(samples, found);
        if (std::abs(1.0 * found.sample_count() - before) < 0.05 * before)
            break;
    }
}

float ImpulseEstimator::search(const float* samples, Impulses& found)
{
    found.pulses.clear();
    found.spikes.clear();
    found.blanked_samples.clear();
    strip_lines(samples);
    float background_v2 = measure_blocks();
    if (take_spikes(background_v2, found.spikes))
        background_v2 = measure_blocks();
    take_pulses(samples, background_v2, found);
    return background_v2;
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
    means_of(d_rest.data(), d_block_size, d_sorted_v2.size(), d_sorted_v2.data());
    const float offset_v = sparse_quantile(d_sorted_v2, 0.5, [](float x) { return x; });
    for (float& x : d_rest)
        x -= offset_v;
}

float ImpulseEstimator::measure_blocks()
{
    mean_squares(d_rest.data(), d_block_size, d_block_v2.size(), d_block_v2.data());
    // Lines are not taken out to better than this share of the strongest.
    const float leftover_v2 = d_lines.empty() ? 0 : 1e-6F * power(d_lines[0].amplitude_v);
    const float peak_v2 = *std::max_element(d_block_v2.begin(), d_block_v2.end());
    // Above the median, so that a carrier that is on half of the time is background, not pulses.
    return sparse_quantile(d_block_v2, 0.62, [](float x) { return x; }) + leftover_v2 +
           1e-7F * peak_v2;
}

bool ImpulseEstimator::take_spikes(float background_v2, std::vector<Spike>& spikes)
{
    // Dense spikes lift every block, but not the median sample.
    constexpr float median_over_sigma = 0.6745F;
    const float sigma_v = std::max(
        sparse_quantile(d_rest, 0.5, [](float x) { return std::abs(x); }) / median_over_sigma,
        0.01F * std::sqrt(background_v2));
    const float min_v = min_spike_sigmas * (square(2 * sigma_v) < background_v2
                                                ? sigma_v
                                                : std::max(sigma_v, std::sqrt(background_v2)));
    collect_spikes(min_v, 3, 5, spikes);
    // Dense spikes fall close together by chance.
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
        if (count_above(&d_rest[block * d_block_size], end - block * d_block_size, min_v) == 0)
            continue;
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
    const std::size_t max_blocks = d_fitter.max_samples() / d_block_size;
    std::size_t first = peak;
    std::size_t last = peak;
    for (std::size_t i = peak + 1;
         i < d_block_v2.size() && i <= last + dip && i - first < max_blocks; ++i)
        if (d_block_v2[i] > min_v2)
            last = i;
    for (std::size_t i = peak; i-- > 0 && i + dip >= first && last - i < max_blocks;)
        if (d_block_v2[i] > min_v2)
            first = i;
    return {first, last + 1};
}

bool ImpulseEstimator::is_trace(const float* samples, const Impulse& pulse) const
{
    // No line has a constant part over more than a period of the mains.
    if (std::abs(pulse.constant_v) > 0.15F * pulse.peak_v() &&
        pulse.sample_count > 0.025 * d_rate_hz)
        return false;
    // Keying edges and drift leave short bursts beside lines, never much stronger than those.
    const double reach_hz = 70 + d_rate_hz / pulse.sample_count;
    float near_v2 = 0;
    for (const Line& line : d_lines)
        near_v2 += std::abs(line.frequency_hz - pulse.frequency_hz) < reach_hz
                       ? power(line.amplitude_v)
                       : 0;
    if (near_v2 > square(0.6F * pulse.peak_v()))
        return true;

    // A carrier whose phase jumps has no clear lines, and leaves up to twice its size. But it is on
    // for an eighth of the window at the least.
    const std::size_t size = std::max(0.02 * d_rate_hz, 1.0);
    std::size_t on_count = 0;
    for (std::size_t first = 0; pulse.decay_s == 0 && first + size <= d_rest.size();
         first += size) {
        const bool is_outside =
            first + size <= pulse.first_sample || first >= pulse.first_sample + pulse.sample_count;
        const float size_v =
            std::abs(correlate_tone(samples + first, size, {0, pulse.frequency_hz / d_rate_hz})) *
            2 / size;
        on_count +=
            is_outside && size_v > 0.35F * pulse.peak_v() && size_v < 2 * pulse.peak_v() ? size : 0;
    }
    return 8 * on_count > d_rest.size();
}

float ImpulseEstimator::judge(Impulse& pulse, std::size_t from, std::size_t to, float background_v2)
{
    from = std::min(from, pulse.first_sample);
    const std::size_t end = std::max(to, pulse.first_sample + pulse.sample_count);
    // A ringing's faint tail may run under the next pulse.
    to = pulse.decay_s > 0 ? to : end;
    std::copy(&d_rest[from], d_rest.data() + end, &d_trial[from]);
    pulse.add_to(d_trial.data(), d_rate_hz, -1);
    float before_v2 = 0;
    float after_v2 = 0;
    mean_squares(&d_rest[from], to - from, 1, &before_v2);
    mean_squares(&d_trial[from], to - from, 1, &after_v2);
    pulse.fits = after_v2 < 2 * background_v2 + 0.005F * before_v2;
    return after_v2;
}

void ImpulseEstimator::take_pulses(const float* samples, float background_v2, Impulses& found)
{
    for (int rejected = 0; found.pulses.size() < d_max_pulses && rejected < 2;) {
        const auto peak = std::max_element(d_block_v2.begin(), d_block_v2.end());
        if (!(*peak > min_peak_ratio * background_v2))
            return;
        const float peak_v2 = *peak;
        const std::size_t peak_block = peak - d_block_v2.begin();
        const auto [first, end] =
            grow_run(peak_block, std::max(min_edge_ratio * background_v2, peak_v2 / 100));
        std::size_t from = first * d_block_size;
        std::size_t to = end * d_block_size;
        float run_v2 = 0;
        mean_squares(&d_rest[from], to - from, 1, &run_v2);

        Impulse pulse = d_fitter.fit(d_rest.data(), from, to);
        float left_v2 = judge(pulse, from, to, background_v2);
        if (!pulse.fits || left_v2 > 1.5F * background_v2 ||
            to - from < longest_dip_s * d_rate_hz) {
            std::optional<Impulse> ringing =
                d_fitter.fit_ringing(d_rest.data(), from, to, pulse.frequency_hz);
            const float ringing_left_v2 =
                ringing ? judge(*ringing, from, to, background_v2) : INFINITY;
            if (ringing_left_v2 < left_v2 && ringing->fits) {
                pulse = *ringing;
                left_v2 = ringing_left_v2;
            }
        }
        const bool is_exact = pulse.decay_s > 0 && left_v2 < 0.005F * run_v2;
        const bool is_pulse =
            run_v2 > min_mean_ratio * background_v2 && (is_exact || !is_trace(samples, pulse));

        if (pulse.fits) {
            pulse.add_to(d_rest.data(), d_rate_hz, -1);
        } else if (is_pulse) {
            const auto [loud_first, loud_end] =
                grow_run(peak_block, std::max(min_edge_ratio * background_v2, 1e-4F * peak_v2));
            pulse.is_blanked =
                (loud_end - loud_first) * d_block_size < longest_blanked_s * d_rate_hz;
            if (pulse.is_blanked) {
                from = loud_first * d_block_size;
                to = loud_end == d_block_v2.size() ? d_rest.size() : loud_end * d_block_size;
                pulse.first_sample = from;
                pulse.sample_count = to - from;
                for (std::size_t i = from; i < to; ++i)
                    found.blanked_samples.push_back({i, std::exchange(d_rest[i], 0.0F)});
            }
        }

        // A ringing's tail is measured again, since it may hide another pulse.
        const auto block_of = [&](std::size_t sample) {
            return std::min(d_block_v2.size(), (sample + d_block_size - 1) / d_block_size);
        };
        const std::size_t covered =
            std::max(block_of(to), block_of(pulse.first_sample + pulse.sample_count));
        const std::size_t done = pulse.decay_s > 0 ? block_of(to) : covered;
        std::fill(d_block_v2.begin() + std::min(from, pulse.first_sample) / d_block_size,
                  d_block_v2.begin() + done, 0.0F);
        for (std::size_t block = done; block < covered; ++block)
            if (d_block_v2[block] > 0)
                mean_squares(&d_rest[block * d_block_size], d_block_size, 1, &d_block_v2[block]);

        if (is_pulse)
            found.pulses.push_back(pulse);
        else
            ++rejected;
    }
}

} // namespace gr::trc::dsp
