// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/templates.h"

#include "dsp/core/simd.h"

#include <array>
#include <numeric>

namespace gr::trc::dsp {

namespace {

// Close enough to find the edges of any transmitter within 5 % of its speed.
constexpr double stretches[] = {1, 0.968, 1.032};
// So many shifts are scored side by side.
constexpr int lanes = 16;
using Lanes = std::array<float, lanes>;

//! The sums over the pulses of what has these running sums.
[[gnu::always_inline]] inline Lanes over(const std::vector<Span>& pulses, const float* sums)
{
    Lanes totals{};
    for (const Span& pulse : pulses) {
#pragma omp simd
        for (int s = 0; s < lanes; ++s)
            totals[s] += sums[pulse.end + s] - sums[pulse.first + s];
    }
    return totals;
}

//! (sum |q_p|)^2 / mu, from running sums of w z and of w.
TRC_VECTORISED Lanes correlate(const std::vector<Span>& pulses, const float* re, const float* im,
                               const float* weight)
{
    Lanes scores{};
    for (const Span& pulse : pulses) {
#pragma omp simd
        for (int s = 0; s < lanes; ++s)
            scores[s] += std::sqrt(square(re[pulse.end + s] - re[pulse.first + s]) +
                                   square(im[pulse.end + s] - im[pulse.first + s]));
    }
    const Lanes energy = over(pulses, weight);
    for (int s = 0; s < lanes; ++s)
        scores[s] *= scores[s] / (energy[s] + 1e-3F);
    return scores;
}

//! Raises best[k] to the score up to and with value k, going by `direction`. Returns the totals.
TRC_VECTORISED Lanes accumulate_scores(const std::vector<float>& evidence, const float* keyed,
                                       int direction, float bonus, std::vector<Lanes>& best)
{
    Lanes scores;
    scores.fill(bonus);
    const int size = evidence.size();
    for (int k = direction > 0 ? 0 : size - 1; k >= 0 && k < size; k += direction) {
#pragma omp simd
        for (int s = 0; s < lanes; ++s) {
            scores[s] += evidence[k] * keyed[k + s];
            best[k][s] = scores[s] > best[k][s] ? scores[s] : best[k][s];
        }
    }
    return scores;
}

float greatest(const Lanes& values)
{
    return *std::max_element(values.begin(), values.end());
}

} // namespace

Templates::Templates(const std::vector<KeyingPattern>& patterns, double step_s, std::size_t size)
    : d_size(size)
{
    for (const KeyingPattern& pattern : patterns) {
        for (const double stretch : stretches) {
            const Placement placement{&pattern, -0.5, stretch / step_s};
            const int shifts = lanes * std::ceil(placement.period() / lanes);
            d_layouts.push_back({placement, shifts, {}, {}});
            d_padding = std::max(d_padding, shifts);
        }
    }
    const int end = d_padding + d_size;
    for (Layout& layout : d_layouts) {
        layout.keyed.resize(end);
        layout.placement.for_each_pulse(0, end, [&](std::size_t, double rise, double fall) {
            const Span pulse = layout.pulses.emplace_back(rise, fall, end);
            std::fill(layout.keyed.begin() + pulse.first, layout.keyed.begin() + pulse.end, 1);
        });
    }
}

std::vector<float> Templates::running_sums(const std::vector<float>& values) const
{
    std::vector<float> sums(d_size + 2 * d_padding);
    const auto end = std::partial_sum(values.begin(), values.end(), sums.begin() + d_padding + 1);
    std::fill(end, sums.end(), end[-1]);
    return sums;
}

//! score(layout, shift) gives the scores from that shift on.
template <class Score>
[[gnu::always_inline]] inline Placement Templates::best_of(Score&& score)
{
    Placement best = d_layouts.front().placement;
    float best_score = -INFINITY;
    for (const Layout& layout : d_layouts) {
        for (int shift = 0; shift < layout.shifts; shift += lanes) {
            const Lanes scores = score(layout, shift);
            int better = 0;
            for (const float each : scores)
                better += each > best_score;
            if (better > 0) {
                const auto top = std::max_element(scores.begin(), scores.end());
                best_score = *top;
                best = layout.placement;
                best.origin += shift + (top - scores.begin()) - d_padding;
            }
        }
    }
    return best;
}

TRC_VECTORISED Placement Templates::best(const Wave& envelope, const std::vector<float>& weights,
                                         const Bonus& bonus,
                                         const std::vector<std::vector<float>>& removed)
{
    Wave weighted(d_size);
    multiply(weighted, envelope, weights);
    const auto re = running_sums(weighted.re), im = running_sums(weighted.im);
    const auto weight = running_sums(weights);
    std::vector<std::vector<float>> shapes;
    for (const std::vector<float>& shape : removed)
        shapes.push_back(running_sums(shape));

    return best_of([&](const Layout& layout, int shift) __attribute__((always_inline)) {
        Lanes scores = correlate(layout.pulses, &re[shift], &im[shift], &weight[shift]);
        if (!shapes.empty()) {
            Lanes energy = over(layout.pulses, &weight[shift]);
            for (const std::vector<float>& shape : shapes) {
                const Lanes taken = over(layout.pulses, &shape[shift]);
                for (int s = 0; s < lanes; ++s)
                    energy[s] -= square(taken[s]) / d_size;
            }
            const Lanes x = over(layout.pulses, &re[shift]), y = over(layout.pulses, &im[shift]);
#pragma omp simd
            for (int s = 0; s < lanes; ++s)
                scores[s] =
                    std::max(scores[s], (square(x[s]) + square(y[s])) / std::max(energy[s], 1.0F));
        }
        for (float& score : scores)
            score += bonus[layout.placement.pattern->rank];
        return scores;
    });
}

TRC_VECTORISED Placement Templates::best_by_edges(const Wave& envelope)
{
    // A step between values k - 1 and k shows in full between k - 2 and k + 1.
    std::vector<float> steps(d_size + 2 * d_padding);
    for (int k = 2; k + 1 < d_size; ++k)
        steps[d_padding + k] = std::sqrt(power(envelope[k + 1] - envelope[k - 2]));
    return best_of([&](const Layout& layout, int shift) __attribute__((always_inline)) {
        Lanes sums{}, counts{};
        for (const Span& pulse : layout.pulses) {
            for (const float* edge : {&steps[pulse.first + shift], &steps[pulse.end + shift]}) {
#pragma omp simd
                for (int s = 0; s < lanes; ++s) {
                    sums[s] += edge[s];
                    counts[s] += edge[s] > 0 ? 1.0F : 0.0F;
                }
            }
        }
        for (int s = 0; s < lanes; ++s)
            sums[s] *= sums[s] / (counts[s] + 1e-3F);
        return sums;
    });
}

Templates::Rivals Templates::best_rivals(const std::vector<float>& evidence, int rank,
                                         const Bonus& bonus) const
{
    // Each side of a change has half of its code's bonus. Both start as no code.
    Lanes none;
    none.fill(bonus[0] / 2);
    std::vector<Lanes> heads(d_size, none), tails(d_size, none);
    double steady = bonus[0];
    for (const Layout& layout : d_layouts) {
        const int own = layout.placement.pattern->rank;
        for (int shift = 0; own < rank && shift < layout.shifts; shift += lanes) {
            const float* keyed = &layout.keyed[shift];
            const Lanes totals = accumulate_scores(evidence, keyed, 1, bonus[own] / 2, heads);
            accumulate_scores(evidence, keyed, -1, bonus[own] / 2, tails);
            steady = std::max(steady, greatest(totals) + bonus[own] / 2);
        }
    }
    double changing = steady;
    for (int k = 1; k < d_size && rank > 1; ++k)
        changing = std::max<double>(changing, greatest(heads[k - 1]) + greatest(tails[k]));
    return {steady, changing};
}

} // namespace gr::trc::dsp
