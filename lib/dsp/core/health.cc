// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/health.h"

#include "dsp/core/lanes.h"
#include "dsp/core/simd.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::trc::dsp {

namespace {

constexpr double max_peak_over_level = 1e7;
// One clipped 50 ms impulse in a second must pass. Heavier clipping mixes the mains with an
// adjacent circuit, and the products can look like the signal.
constexpr double max_share_at_full_scale = 0.06;
// Higher, since a weak and coarsely quantised sine has flat tops too.
constexpr double max_share_in_flat_tops = 0.2;
// The greatest code of an 8-bit converter lies 1/128 below full scale, and mu-law's 2 %.
constexpr double near_full_scale = 0.98;

// A rounded peak spends a time of sqrt(d) within d of its top, so the top bin of the histogram
// holds 1 / (sqrt(2) - 1) = 2.4 times the next. Coarse codes raise that to 3.4.
constexpr unsigned max_top_over_next_bin = 4;

//! Whether more samples lie at full scale than rounded peaks put there.
bool piles_up(const float* samples, std::size_t count, double full_scale_v)
{
    constexpr int bins = 50; // The top one starts at near_full_scale.
    std::array<unsigned, bins> histogram{};
    for (std::size_t i = 0; i < count; ++i)
        ++histogram[std::min(std::abs(samples[i]) / full_scale_v * bins, bins - 1.0)];
    const auto top = histogram.end() - 1;
    // A tone whose period is a few samples takes few values, and the next may be anywhere.
    constexpr int near_bins = bins / 4;
    const bool is_sparse = std::count(top - near_bins, top, 0U) > near_bins / 2;
    const auto first = is_sparse ? histogram.begin() : top - near_bins;
    return *top > max_top_over_next_bin * *std::max_element(first, top);
}

struct Extremes {
    float low; //!< Not a number if any sample is infinite or not a number.
    float high;
    unsigned count; //!< Of the samples that equal either.
};

TRC_VECTORISED Extremes find_extremes(const float* samples, std::size_t count)
{
    // Two sets of lanes, so that no step waits for the one before.
    Lanes lows[2] = {Lanes{} + samples[0], Lanes{} + samples[0]};
    Lanes highs[2] = {lows[0], lows[0]};
    Lanes poisons[2] = {};
    std::size_t i = 0;
    for (; i + 2 * lane_count <= count; i += 2 * lane_count) {
        for (std::size_t set = 0; set < 2; ++set) {
            const Lanes x = unaligned_at(samples + i + set * lane_count).lanes;
            lows[set] = x < lows[set] ? x : lows[set];
            highs[set] = x > highs[set] ? x : highs[set];
            poisons[set] += x * 0;
        }
    }
    float low = samples[0];
    float high = samples[0];
    float poison = sum_of(poisons[0] + poisons[1]);
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
        low = std::min({low, lows[0][lane], lows[1][lane]});
        high = std::max({high, highs[0][lane], highs[1][lane]});
    }
    for (; i < count; ++i) {
        low = std::min(low, samples[i]);
        high = std::max(high, samples[i]);
        poison += samples[i] * 0;
    }

    unsigned at_extremes = 0;
    for (i = 0; i < count; ++i)
        at_extremes += (samples[i] == low) | (samples[i] == high);
    return {low + poison, high, at_extremes};
}

std::size_t count_flat_tops(const float* samples, std::size_t count, float low, float high)
{
    // The flat side of a one-sided signal is its rest, not a limit.
    const float min_v = 0.25F * std::max(-low, high);
    std::size_t flat = 0;
    std::size_t run = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const float x = samples[i];
        const bool at_limit = (x == high && x > min_v) || (x == low && x < -min_v);
        run = !at_limit ? 0 : (run > 0 && x == samples[i - 1]) ? run + 1 : 1;
        flat += run == 3 ? 3 : run > 3;
    }
    return flat;
}

} // namespace

const char* reason(Health health)
{
    switch (health) {
    case Health::not_a_number:
        return "not-a-number";
    case Health::silence:
        return "silence";
    case Health::clipping:
        return "clipping";
    case Health::overload:
        return "overload";
    case Health::valid:
        break;
    }
    return nullptr;
}

Health check_health(const float* samples, std::size_t count, double level_v, double full_scale_v)
{
    const auto [low, high, at_extremes] = find_extremes(samples, count);
    if (std::isnan(low))
        return Health::not_a_number;

    const float limit_v = full_scale_v > 0 ? near_full_scale * full_scale_v : INFINITY;
    const auto is_at_limit = [limit_v](float x) { return std::abs(x) >= limit_v; };
    if (std::max(-low, high) >= limit_v &&
        std::count_if(samples, samples + count, is_at_limit) > max_share_at_full_scale * count &&
        piles_up(samples, count, full_scale_v))
        return Health::clipping;
    if (low == high)
        return Health::silence;
    if (std::max(-low, high) > max_peak_over_level * level_v)
        return Health::overload;
    const double max_flat = max_share_in_flat_tops * count;
    if (at_extremes > max_flat && count_flat_tops(samples, count, low, high) > max_flat)
        return Health::clipping;
    return Health::valid;
}

} // namespace gr::trc::dsp
