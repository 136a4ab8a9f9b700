// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/crackle_filter.h"

#include "dsp/core/quantile.h"
#include "dsp/core/simd.h"
#include "dsp/systems/alsn/converters.h"

#include <volk/volk.h>

namespace gr::trc::dsp::alsn {

namespace {

// Taps stay about this far apart at any rate, so a spike of several samples is still a surprise.
constexpr double tap_rate_hz = 4000;
constexpr double predictor_s = 0.022;

constexpr double segment_s = 0.4;
constexpr std::size_t statistics_samples = 160;
constexpr int warm_up_passes = 4;
constexpr float min_sigma_levels = 1.5F;
// Crackle is worth removing once it adds this share to the power of the noise.
constexpr float min_excess = 0.2F;

// An edge or a bell is not crackle: a boost raises sigma while most errors exceed it.
constexpr double boost_rise_per_s = 800;
constexpr float max_opening = 4;
constexpr float max_boost = 1e8F;

std::size_t tap_count(double taps_per_s)
{
    // In whole vectors.
    const double unit = taps_per_s < 1000 ? 12 : 32;
    return unit * std::ceil(predictor_s * taps_per_s / unit);
}

float dot(const float* a, const float* b, std::size_t count)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, a, b, count);
    return sum;
}

//! The energy of what sticks out beyond both neighbours by more than `least`. A step does not.
TRC_VECTORISED float spike_energy(const float* x, std::size_t count, std::size_t spacing,
                                  float gain, float least)
{
    float energy = 0;
#pragma omp simd reduction(+ : energy)
    for (std::size_t i = spacing; i < count - spacing; ++i) {
        const float back = std::abs(x[i] - x[i - spacing]);
        const float ahead = std::abs(x[i] - x[i + spacing]);
        const float height = gain * (back + ahead - std::abs(x[i + spacing] - x[i - spacing])) / 2;
        energy += height > least ? height * height : 0;
    }
    return energy;
}

//! Levinson's recursion: the predictor for an autocorrelation, the nearest tap first.
std::vector<double> levinson(const std::vector<double>& correlation)
{
    std::vector<double> taps, mirrored;
    double error = correlation[0];
    for (std::size_t order = 1; order < correlation.size(); ++order) {
        mirrored.assign(taps.rbegin(), taps.rend());
        double explained = 0;
#pragma omp simd reduction(+ : explained)
        for (std::size_t i = 0; i < mirrored.size(); ++i)
            explained += mirrored[i] * correlation[i + 1];
        const double reflection =
            std::clamp((correlation[order] - explained) / error, -0.999999, 0.999999);
        for (std::size_t i = 0; i < taps.size(); ++i)
            taps[i] -= reflection * mirrored[i];
        taps.push_back(reflection);
        error *= 1 - square(reflection);
    }
    return taps;
}

} // namespace

CrackleFilter::CrackleFilter(double rate_hz, double level_v, std::size_t window_samples)
    : d_rate_hz(rate_hz), d_per_volt(1 / level_v), d_spacing(std::max(1.0, rate_hz / tap_rate_hz)),
      d_taps(tap_count(rate_hz / d_spacing)),
      d_segment_samples(std::max<std::size_t>(std::ceil(segment_s * rate_hz), 4 * d_taps.size())),
      d_boost_up(std::exp(std::min(boost_rise_per_s * d_spacing / rate_hz, 1.0))),
      d_cleaned(window_samples), d_trusted(window_samples)
{
}

const float* CrackleFilter::clean(const Frame& frame)
{
    const double moved = std::round((frame.start_s - d_last_start_s) * d_rate_hz);
    d_last_start_s = frame.start_s;
    std::size_t first = d_segment_samples + d_taps.size() * d_spacing;
    if (moved + first > frame.size) {
        start(frame.samples);
    } else {
        first = frame.size - moved;
        d_crackle_end -= std::min<std::size_t>(d_crackle_end, moved);
        for (std::vector<float>* kept : {&d_cleaned, &d_trusted})
            std::copy(kept->end() - first, kept->end(), kept->begin());
    }
    for (std::size_t end = 0; first < frame.size; first = end) {
        end = frame.size - first < 1.5 * d_segment_samples ? frame.size : first + d_segment_samples;
        pass(frame.samples, first, end);
        if (has_crackle(frame.samples + end - std::max(end - first, d_segment_samples),
                        std::max(end - first, d_segment_samples))) {
            fit_predictor(first - d_segment_samples);
            follow_sigma(frame.samples, first - d_segment_samples);
            filter(frame.samples, first, end);
            d_crackle_end = end;
        }
    }
    return d_cleaned.data();
}

// The first samples have no past. A predictor serves either direction of time, so it learns on the
// window's start by running over it forwards and backwards in turn.
void CrackleFilter::start(const float* window)
{
    const std::size_t lead = d_taps.size() * d_spacing;
    const std::size_t count = lead + d_segment_samples;
    pass(window, 0, count);
    d_crackle_end = has_crackle(window, count) ? count : 0;
    std::vector<float> input(window, window + count);
    for (int turn = 0; turn < warm_up_passes && found_crackle(); ++turn) {
        fit_predictor(lead);
        follow_sigma(input.data(), lead);
        filter(input.data(), lead, count);
        for (std::vector<float>* turned : {&input, &d_cleaned, &d_trusted})
            std::reverse(turned->begin(), turned->begin() + count);
    }
    static_assert(warm_up_passes % 2 == 0, "time must run forwards again");
}

void CrackleFilter::pass(const float* input, std::size_t first, std::size_t end)
{
    std::transform(input + first, input + end, &d_cleaned[first],
                   [gain = d_per_volt](float volts) { return volts * gain; });
    std::copy_n(&d_cleaned[first], end - first, &d_trusted[first]);
}

bool CrackleFilter::has_crackle(const float* input, std::size_t count)
{
    // The median of a second difference of Gaussian noise is 1.65 times its rms.
    const std::size_t inner = count - 2 * d_spacing;
    d_scratch.resize(std::min(inner, statistics_samples));
    for (std::size_t n = 0; n < d_scratch.size(); ++n) {
        const float* x = input + n * inner / d_scratch.size();
        d_scratch[n] = std::abs(x[0] - 2 * x[d_spacing] + x[2 * d_spacing]) * d_per_volt;
    }
    const float noise = std::max(quantile(d_scratch, 0.5) / 1.65F, min_sigma_levels / 4);
    return spike_energy(input, count, d_spacing, d_per_volt, 4 * noise) >
           min_excess * square(noise) * count;
}

void CrackleFilter::fit_predictor(std::size_t first)
{
    const std::size_t count = d_segment_samples / d_spacing;
    d_past.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        const float place = (i + 0.5F) / count;
        d_past[i] = d_trusted[first + i * d_spacing] * square(4 * place * (1 - place));
    }
    std::vector<double> correlation(d_taps.size() + 1);
    for (std::size_t lag = 0; lag < correlation.size(); ++lag)
        correlation[lag] = dot(&d_past[0], &d_past[lag], count - lag);
    // A trace of white noise outweighs the rounding of the sums, and keeps the taps small.
    correlation[0] += 1e-4 * correlation[0] + 0.1 * count;
    const std::vector<double> taps = levinson(correlation);
    std::copy(taps.rbegin(), taps.rend(), d_taps.begin());
}

void CrackleFilter::follow_sigma(const float* input, std::size_t first)
{
    const std::size_t order = d_taps.size();
    const std::size_t count = d_segment_samples / d_spacing;
    const std::size_t oldest = first - order * d_spacing;
    d_past.resize(order + count);
    for (std::size_t i = 0; i < d_past.size(); ++i)
        d_past[i] = d_trusted[oldest + i * d_spacing];
    d_scratch.resize(std::min(count, 2 * statistics_samples));
    for (std::size_t n = 0; n < d_scratch.size(); ++n) {
        const std::size_t i = n * count / d_scratch.size();
        d_scratch[n] = std::abs(input[first + i * d_spacing] * d_per_volt -
                                dot(d_taps.data(), &d_past[i], order));
    }
    d_sigma = std::max(sigma_over_median * quantile(d_scratch, 0.5), min_sigma_levels);
    float slope = 0;
    for (const float error : d_scratch)
        slope += energy_weight(square(error / d_sigma));
    d_gain = d_scratch.size() / slope;
}

void CrackleFilter::filter(const float* input, std::size_t first, std::size_t end)
{
    const std::size_t order = d_taps.size();
    const float boost_down = 1 / d_boost_up;
    // Samples that are a spacing apart make a stream of their own.
    for (std::size_t stream = first; stream < std::min(first + d_spacing, end); ++stream) {
        d_past.resize(order + (end - first) / d_spacing + 1);
        for (std::size_t n = 0; n < order; ++n)
            d_past[n] = d_trusted[stream - (order - n) * d_spacing];
        float boost = 1;
        float* past = d_past.data();
        for (std::size_t i = stream; i < end; i += d_spacing, ++past) {
            const float predicted = dot(d_taps.data(), past, order);
            const float value = input[i] * d_per_volt;
            const float error = value - predicted;
            // Once boosted, sigma runs ahead, so that a predictor that has lost its way sees the
            // input.
            const float sigma = d_sigma * boost * std::min(boost, max_opening);
            const float weight = correlation_weight(square(error / sigma));
            d_cleaned[i] = predicted + error * weight * (1 + (d_gain - 1) / boost);
            d_trusted[i] = past[order] = std::abs(error) > sigma ? predicted : value;
            const bool is_large = std::abs(error) > d_sigma * boost;
            boost = std::clamp(boost * (is_large ? d_boost_up : boost_down), 1.0F, max_boost);
        }
    }
}

} // namespace gr::trc::dsp::alsn
