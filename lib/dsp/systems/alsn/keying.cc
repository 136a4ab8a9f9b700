// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/keying.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

constexpr double edge_reach_steps = 5.5;
// Where the input says nothing, an edge stays in its place: in heights for a squared step.
constexpr double edge_stiffness = 0.01;
constexpr double max_offset_hz = 3;
constexpr double max_coherent_error_rad = 0.3;

//! A weighted straight-line fit.
struct Regression {
    double weight = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;

    void add(double at, double value, double w = 1)
    {
        weight += w;
        x += w * at;
        y += w * value;
        xx += w * at * at;
        xy += w * at * value;
        yy += w * value * value;
    }
    double spread() const { return weight > 0 ? xx - x * x / weight : 0; }
    double covariance() const { return weight > 0 ? xy - x * y / weight : 0; }
};

//! `direction` is 1 for a rise and -1 for a fall; `unit` scales the pulse to a height of 1.
void find_edge(Edge& edge, int direction, cdouble unit, const Series& envelope,
               const std::vector<double>& weights)
{
    const auto excess = [&](int k) {
        return direction * (std::clamp((envelope[k] * unit).real(), 0.0, 1.0) - 0.5);
    };
    const Span reach =
        span(edge.placed - edge_reach_steps, edge.placed + edge_reach_steps, envelope.size());
    edge.found = edge.placed;
    edge.measured = false;

    int best = reach.end; // The first value after the edge.
    double best_score = -INFINITY;
    double sum = 0;
    for (int k = reach.end; k >= reach.first; --k) {
        sum += k < reach.end ? weights[k] * excess(k) : 0;
        const double score = sum - edge_stiffness * square(k - 0.5 - edge.placed);
        if (score > best_score) {
            best_score = score;
            best = k;
        }
    }
    if (best == 0 || best == static_cast<int>(envelope.size())) {
        edge.found = best == 0 ? std::min(edge.placed, -0.5) : std::max(edge.placed, best - 0.5);
        return;
    }
    if (std::min(weights[best - 1], weights[best]) < 0.3)
        return;
    // The stiffness may have held it one value short of the crossing.
    if (excess(best) <= 0 && best + 1 < static_cast<int>(envelope.size()) && excess(best + 1) > 0)
        ++best;
    else if (excess(best - 1) >= 0 && best > 1 && excess(best - 2) < 0)
        --best;
    const double before = excess(best - 1);
    const double after = excess(best);
    edge.found = best - (before < 0 && after > 0 ? after / (after - before) : 0.5);
    edge.measured = best > 1 && best + 1 < static_cast<int>(envelope.size());
}

} // namespace

bool Placement::is_near(const Placement& other, std::size_t size) const
{
    if (pattern != other.pattern)
        return false;
    const auto apart = [&](double time) {
        const double turns = (time - origin) / period() - (time - other.origin) / other.period();
        return std::abs(std::remainder(turns, 1)) * period();
    };
    return std::max(apart(0), apart(size)) < 3;
}

Span span(double from, double to, std::size_t size)
{
    const auto index = [size](double time) {
        return static_cast<int>(std::ceil(std::clamp<double>(time, 0, size)));
    };
    return {index(from), std::max(index(from), index(to))};
}

void Keying::place(const Placement& where, std::size_t size)
{
    placement = where;
    pulses.clear();
    widening = 0;
    const std::vector<double>& lengths_s = where.pattern->lengths_s;
    double time = where.origin - where.period() * std::ceil(where.origin / where.period());
    for (std::size_t i = 0; time < size - 1; i = (i + 1) % lengths_s.size()) {
        const double end = time + where.stretch * lengths_s[i] / step_s;
        if (i % 2 == 0 && end > 0)
            pulses.push_back({i, {time, time}, {end, end}});
        time = end;
    }
}

double Keying::amplitude() const
{
    double sum = 0;
    double steps = 1e-9;
    for (const Pulse& pulse : pulses) {
        const double weight = pulse.clear_steps * (pulse.is_clear() ? 1 : 0.01);
        sum += weight * std::sqrt(power(pulse.amplitude));
        steps += weight;
    }
    return sum / steps;
}

double Keying::height(const Pulse& pulse) const
{
    return pulse.is_clear() ? std::sqrt(power(pulse.amplitude)) : amplitude();
}

void Keying::find_edges(const Series& envelope, const std::vector<double>& weights)
{
    for (Pulse& pulse : pulses) {
        const cdouble unit = std::conj(pulse.amplitude) /
                             (std::sqrt(power(pulse.amplitude)) * height(pulse) + 1e-30);
        find_edge(pulse.rise, 1, unit, envelope, weights);
        find_edge(pulse.fall, -1, unit, envelope, weights);
        pulse.fall.found = std::max(pulse.fall.found, pulse.rise.found + 1);
    }
    fit_placement();
}

void Keying::fit_placement()
{
    // Relays lengthen or shorten every pulse alike, so rises and falls each have their own offset.
    Regression rises, falls;
    for (const Pulse& pulse : pulses) {
        if (pulse.rise.measured)
            rises.add(pulse.rise.placed, pulse.rise.found - pulse.rise.placed);
        if (pulse.fall.measured)
            falls.add(pulse.fall.placed, pulse.fall.found - pulse.fall.placed);
    }
    if (rises.weight == 0 || falls.weight == 0)
        return;
    // The constant keeps a few close edges from setting the speed.
    const double slope =
        (rises.covariance() + falls.covariance()) / (rises.spread() + falls.spread() + 100);
    const double rise_shift = (rises.y - slope * rises.x) / rises.weight;
    const double fall_shift = (falls.y - slope * falls.x) / falls.weight;
    const double shift = (rise_shift + fall_shift) / 2;
    widening = (fall_shift - rise_shift) / 2;
    placement.origin += shift + slope * placement.origin;
    placement.stretch *= 1 + slope;
    for (Pulse& pulse : pulses) {
        for (Edge* edge : {&pulse.rise, &pulse.fall})
            edge->placed += shift + slope * edge->placed;
    }
}

void Keying::refine_offset(const Series& envelope, const std::vector<double>& weights)
{
    double covariance = 0;
    double spread = 1e-30;
    for (const Pulse& pulse : pulses) {
        Regression phase;
        const Span top = span(pulse.rise.found + 1.5, pulse.fall.found - 1.5, envelope.size());
        for (int k = top.first; k < top.end; ++k)
            phase.add(k, (envelope[k] * std::conj(pulse.amplitude)).imag(), weights[k]);
        covariance += phase.covariance();
        spread += phase.spread() * power(pulse.amplitude);
    }
    const double most = max_offset_hz * step_s;
    turns_per_step = std::clamp(turns_per_step + covariance / spread / two_pi, -most, most);
}

std::optional<double> Keying::coherent_turns_per_step() const
{
    Regression phase;
    const Pulse* last = nullptr;
    double angle = 0;
    int count = 0;
    for (const Pulse& pulse : pulses) {
        if (!pulse.is_clear())
            continue;
        angle += last ? std::arg(pulse.amplitude * std::conj(last->amplitude)) : 0;
        phase.add((pulse.rise.found + pulse.fall.found) / 2, angle);
        last = &pulse;
        ++count;
    }
    if (count < 3)
        return std::nullopt;
    const double slope = phase.covariance() / phase.spread();
    const double misfit = phase.yy - square(phase.y) / count - slope * phase.covariance();
    const bool coherent = misfit < (count - 2) * square(max_coherent_error_rad) &&
                          std::abs(slope) < two_pi * step_s * 0.4;
    return coherent ? std::optional(turns_per_step + slope / two_pi) : std::nullopt;
}

} // namespace gr::trc::dsp::alsn
