// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/pulses.h"

namespace gr::trc::dsp::alsn {

namespace {

// An edge stays short of its neighbour's place across the shortest gap of a code.
constexpr double edge_reach_steps = 5.5;
constexpr double max_offset_hz = 3;
constexpr double max_offset_error_hz = 0.4;
constexpr double max_coherent_error_rad = 0.3;
// A pulse counts as at least this share of its neighbours, so crosstalk in a gap stays a gap.
constexpr double min_neighbour_ratio = 0.8;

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

/*!
 * Newton steps on the residual about an edge, under a triangle of three steps either way.
 * `direction` is 1 for a rise and -1 for a fall.
 */
void find_edge(Edge& edge, int direction, cfloat normaliser, const Wave& envelope,
               const std::vector<float>& weights)
{
    constexpr double slope = 0.78; // Of that sum against the edge's time.
    edge.found = edge.placed;
    double seen = 0;
    for (double move = 1, round = 0; std::abs(move) > 0.05 && round < 5; ++round) {
        move = seen = 0;
        const Span near(edge.found - 3, edge.found + 3, envelope.size());
        for (int k = near.first; k < near.end; ++k) {
            const double weight = weights[k] * (1 - std::abs(k - edge.found) / 3);
            const float value = std::clamp((envelope[k] * normaliser).real(), -0.25F, 1.25F);
            move += weight * (EnvelopeFilter::edge(direction * (k - edge.found)) - value) / slope;
            seen += weight / 3;
        }
        edge.found = std::clamp(edge.found + direction * move, edge.placed - edge_reach_steps,
                                edge.placed + edge_reach_steps);
    }
    edge.measured = seen > 0.6;
}

} // namespace

void PulseTrain::place(const Placement& where, std::size_t size)
{
    placement = where;
    pulses.clear();
    where.for_each_pulse(0, size - 1, [this](std::size_t element, double rise, double fall) {
        pulses.push_back({element, {rise, rise}, {fall, fall}});
    });
}

double PulseTrain::amplitude() const
{
    Regression heights;
    for (const Pulse& pulse : pulses)
        heights.add(0, std::sqrt(power(pulse.amplitude)),
                    pulse.clear_steps * (pulse.is_clear() ? 1 : 0.01));
    return heights.y / (heights.weight + 1e-9);
}

cfloat PulseTrain::normaliser(std::size_t i) const
{
    const double own = std::sqrt(power(pulses[i].amplitude));
    double height = pulses[i].is_clear() ? own : amplitude();
    for (const std::size_t other : {i - 1, i + 1}) {
        if (other < pulses.size() && pulses[other].is_clear())
            height =
                std::max(height, min_neighbour_ratio * std::sqrt(power(pulses[other].amplitude)));
    }
    return std::conj(pulses[i].amplitude) / static_cast<float>(own * height + 1e-20);
}

void PulseTrain::find_edges(const Wave& envelope, const std::vector<float>& weights)
{
    for (std::size_t i = 0; i < pulses.size(); ++i) {
        Pulse& pulse = pulses[i];
        find_edge(pulse.rise, 1, normaliser(i), envelope, weights);
        find_edge(pulse.fall, -1, normaliser(i), envelope, weights);
        pulse.fall.found = std::max(pulse.fall.found, pulse.rise.found + 1);
    }
    fit_placement();
}

void PulseTrain::fit_placement()
{
    Regression rises, falls;
    for (const Pulse& pulse : pulses) {
        rises.add(pulse.rise.placed, pulse.rise.found - pulse.rise.placed, pulse.rise.measured);
        falls.add(pulse.fall.placed, pulse.fall.found - pulse.fall.placed, pulse.fall.measured);
    }
    if (rises.weight == 0 || falls.weight == 0)
        return;
    // The constant keeps a few close edges from setting the speed.
    const double slope =
        (rises.covariance() + falls.covariance()) / (rises.spread() + falls.spread() + 100);
    const double rise_shift = (rises.y - slope * rises.x) / rises.weight;
    const double fall_shift = (falls.y - slope * falls.x) / falls.weight;
    const double shift = (rise_shift + fall_shift) / 2;
    placement.widening = (fall_shift - rise_shift) / 2;
    placement.origin += shift + slope * placement.origin;
    placement.steps_per_s *= 1 + slope;
    for (Pulse& pulse : pulses) {
        for (Edge* edge : {&pulse.rise, &pulse.fall})
            edge->placed += shift + slope * edge->placed;
    }
}

void PulseTrain::refine_offset(const Wave& envelope, const std::vector<float>& weights)
{
    double covariance = 0;
    double spread = 1e-30;
    for (const Pulse& pulse : pulses) {
        Regression phase;
        const Span top(pulse.rise.found + 1.5, pulse.fall.found - 1.5, envelope.size());
        for (int k = top.first; k < top.end; ++k)
            phase.add(k, (envelope[k] * std::conj(pulse.amplitude)).imag(), weights[k]);
        covariance += phase.covariance();
        spread += phase.spread() * power(pulse.amplitude);
    }
    const double limit = max_offset_hz * step_s;
    turns_per_step = std::clamp(turns_per_step + covariance / spread / two_pi, -limit, limit);
}

PulseTrain::PhaseFit PulseTrain::fit_phases() const
{
    Regression phase;
    const Pulse* last = nullptr;
    double angle = 0;
    for (const Pulse& pulse : pulses) {
        if (!pulse.is_clear())
            continue;
        angle += last ? std::arg(pulse.amplitude * std::conj(last->amplitude)) : 0;
        phase.add(pulse.middle(), angle);
        last = &pulse;
    }
    const double slope = phase.covariance() / (phase.spread() + 1e-9);
    if (phase.weight < 2 || std::abs(slope) > two_pi * step_s * max_offset_error_hz)
        return {INFINITY, turns_per_step};
    const double misfit = phase.yy - square(phase.y) / phase.weight - slope * phase.covariance();
    const double scatter = misfit / (phase.weight - 1.5) / square(max_coherent_error_rad);
    return {scatter, turns_per_step + (scatter < 1 ? slope / two_pi : 0)};
}

} // namespace gr::trc::dsp::alsn
