// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/templates.h"

#include "dsp/core/simd.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>

namespace gr::trc::dsp::alsn {

namespace {

// Close enough to find the edges of any transmitter within 5 % of its speed.
constexpr double stretches[] = {1, 0.968, 1.032};

int rank(const Placement& placement)
{
    return static_cast<int>(placement.pattern->code);
}

//! Where the window changes code at k, `head` is the best score before k and `tail` the best after.
TRC_VECTORISED void keep_best(const float* score, std::size_t count, float bonus, float* head,
                              float* tail)
{
    const float total = score[count - 1];
#pragma omp simd
    for (std::size_t k = 0; k < count; ++k) {
        const float before = score[k] + bonus;
        const float after = total - score[k] + bonus;
        head[k] = before > head[k] ? before : head[k];
        tail[k] = after > tail[k] ? after : tail[k];
    }
}

} // namespace

Polynomials make_polynomials(std::size_t size)
{
    // The three-term recurrence of the polynomials that are orthogonal on evenly spaced points.
    const auto link = [size](double m) {
        return m / 2 * std::sqrt((square<double>(size) - m * m) / (4 * m * m - 1));
    };
    Polynomials polynomials;
    polynomials[0].assign(size, 1);
    for (int m = 1; m <= max_line_degree; ++m) {
        for (std::size_t k = 0; k < size; ++k) {
            const double older = m > 1 ? link(m - 1) * polynomials[m - 2][k] : 0;
            const double time = k - (size - 1) / 2.0;
            polynomials[m].push_back((time * polynomials[m - 1][k] - older) / link(m));
        }
    }
    return polynomials;
}

Templates::Templates(const std::vector<Pattern>& patterns, std::size_t size)
    : d_size(size), d_correlation(size + 1), d_energy(size + 1), d_evidence(size + 1),
      d_score(size + 1)
{
    const Polynomials polynomials = make_polynomials(size);
    for (const Pattern& pattern : patterns) {
        for (const double stretch : stretches) {
            const double period = Placement{&pattern, 0, stretch}.period();
            const int shifts = std::ceil(period);
            for (int shift = 0; shift < shifts; ++shift)
                add({&pattern, period * shift / shifts, stretch}, polynomials);
        }
    }
    std::stable_sort(d_templates.begin(), d_templates.end(), [](const auto& a, const auto& b) {
        return rank(a.placement) < rank(b.placement);
    });
    share_spans();
}

void Templates::share_spans()
{
    std::map<std::pair<int, int>, std::uint32_t> known;
    for (Template& each : d_templates) {
        for (const Span& pulse : each.pulses) {
            const auto [entry, is_new] =
                known.try_emplace({pulse.first, pulse.end}, d_spans.size());
            if (is_new)
                d_spans.push_back(pulse);
            each.shared.push_back(entry->second);
        }
    }
    d_sums.resize(d_spans.size());
}

void Templates::add(const Placement& placement, const Polynomials& polynomials)
{
    Keying keying;
    keying.place(placement, d_size);
    Template made{placement, {}, {}, {}};
    double energy = 1e-3;
    for (const Pulse& pulse : keying.pulses) {
        made.pulses.push_back(span(pulse.rise.placed, pulse.fall.placed, d_size));
        energy += made.pulses.back().end - made.pulses.back().first;
    }
    for (int degree = 0; degree <= max_line_degree; ++degree) {
        const double* values = polynomials[degree].data();
        double overlap = 0;
        for (const Span& pulse : made.pulses)
            overlap = std::accumulate(values + pulse.first, values + pulse.end, overlap);
        energy -= square(overlap) / d_size;
        made.free_energy[degree] = energy;
    }
    d_templates.push_back(std::move(made));
}

Placement Templates::search(const Series& envelope, const std::vector<double>& weights,
                            const Channels& bonus, int removed_degree)
{
    for (std::size_t k = 0; k < d_size; ++k) {
        d_correlation[k + 1] = d_correlation[k] + weights[k] * envelope[k];
        d_energy[k + 1] = d_energy[k] + weights[k];
    }
    std::transform(d_spans.begin(), d_spans.end(), d_sums.begin(), [this](Span pulse) {
        const cfloat sum(d_correlation[pulse.end] - d_correlation[pulse.first]);
        const float energy = d_energy[pulse.end] - d_energy[pulse.first];
        return Sums{sum.real(), sum.imag(), std::sqrt(power(sum)), energy};
    });

    const Template* best = &d_templates.front();
    double best_score = -INFINITY;
    for (const Template& candidate : d_templates) {
        Sums total{0, 0, 0, 1e-9F};
        for (const std::uint32_t index : candidate.shared) {
            const Sums& sums = d_sums[index];
            total = {total.real + sums.real, total.imag + sums.imag,
                     total.magnitude + sums.magnitude, total.energy + sums.energy};
        }
        double score = square(total.magnitude) / total.energy;
        if (removed_degree >= 0) {
            const float coherent = square(total.real) + square(total.imag);
            score = std::max<double>(score, coherent / candidate.free_energy[removed_degree]);
        }
        score += bonus[rank(candidate.placement)];
        if (score > best_score) {
            best_score = score;
            best = &candidate;
        }
    }
    return best->placement;
}

Placement Templates::search_edges(const Series& envelope)
{
    // A step between values k - 1 and k shows in full between k - 2 and k + 1.
    std::fill(d_score.begin(), d_score.end(), 0);
    for (std::size_t k = 2; k + 1 < d_size; ++k)
        d_score[k] = std::sqrt(power(envelope[k + 1] - envelope[k - 2]));
    const Template* best = &d_templates.front();
    double best_score = 0;
    for (const Template& candidate : d_templates) {
        float sum = 0;
        int count = 0;
        for (const Span& pulse : candidate.pulses) {
            sum += d_score[pulse.first] + d_score[pulse.end];
            count += (d_score[pulse.first] > 0) + (d_score[pulse.end] > 0);
        }
        if (square(sum) > best_score * count) {
            best_score = square(sum) / count;
            best = &candidate;
        }
    }
    return best->placement;
}

Rivals Templates::best_rivals(const std::vector<double>& evidence, Code code, const Channels& bonus,
                              bool changes)
{
    for (std::size_t k = 0; k < d_size; ++k)
        d_evidence[k + 1] = d_evidence[k] + evidence[k];
    // Each side of a change has half of its channel's bonus. They start as the channel "none".
    d_best_head.assign(d_size + 1, bonus[0] / 2);
    d_best_tail.assign(d_size + 1, bonus[0] / 2);
    double best = bonus[0];
    for (const Template& rival : d_templates) {
        if (rival.placement.pattern->code >= code)
            break;
        float score = 0;
        int done = 0;
        for (const Span& pulse : rival.pulses) {
            const float base = score - d_evidence[pulse.first];
            if (changes) {
                std::fill(&d_score[done], &d_score[pulse.first], score);
                for (int k = pulse.first; k < pulse.end; ++k)
                    d_score[k] = base + d_evidence[k];
            }
            score = base + d_evidence[pulse.end];
            done = pulse.end;
        }
        best = std::max(best, score + bonus[rank(rival.placement)]);
        if (changes) {
            std::fill(d_score.begin() + done, d_score.end(), score);
            keep_best(d_score.data(), d_score.size(), bonus[rank(rival.placement)] / 2,
                      d_best_head.data(), d_best_tail.data());
        }
    }
    Rivals rivals{best, best};
    for (std::size_t k = 0; k <= d_size; ++k)
        rivals.changing = std::max<double>(rivals.changing, d_best_head[k] + d_best_tail[k]);
    return rivals;
}

} // namespace gr::trc::dsp::alsn
