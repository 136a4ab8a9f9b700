// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/joint_fit.h"

#include "dsp/core/erase.h"
#include "dsp/core/quantile.h"
#include "dsp/detect/comparison.h"

#include <functional>
#include <utility>

namespace gr::trc::dsp::alsn {

namespace {

constexpr int max_rounds = 3;
const Templates::Bonus no_bonus(green + 1);

// A code is itself a comb of lines near the carrier, so a line there must have this share of the
// residual's energy. No line of a code has so much, since they come in pairs.
constexpr double near_carrier_turns = 6 * step_s;
constexpr double near_share = 0.52;
constexpr double far_share = 0.18;

// In signal amplitudes.
constexpr double min_impulse = 0.35;
constexpr double min_line = 0.04;
constexpr double plain_line = 3;

//! The same pattern, within three steps all over a window of `size`.
bool is_near(const Placement& a, const Placement& b, std::size_t size)
{
    const auto apart = [&](double time) {
        const double turns = (time - a.origin) / a.period() - (time - b.origin) / b.period();
        return std::abs(std::remainder(turns, 1)) * a.period();
    };
    return a.pattern == b.pattern && std::max(apart(0), apart(size)) < 3;
}

//! The Gaussian through the value at `k` and its neighbours: its logarithm is a parabola.
GaussianPulse gaussian_through(const Wave& values, std::size_t k)
{
    // What the envelope's filter makes of a spike.
    constexpr double min_width = 1.2;
    const std::size_t middle = std::clamp<std::size_t>(k, 1, values.size() - 2);
    const cdouble before = values[middle - 1], at = values[middle], after = values[middle + 1];
    const auto height = [](cdouble value) { return std::log(power(value) + 1e-60) / 2; };
    const double curvature = std::max(height(at) - (height(before) + height(after)) / 2, 0.05);
    return {middle + std::clamp((height(after) - height(before)) / (4 * curvature), -2.0, 2.0),
            std::max(1 / std::sqrt(curvature), min_width),
            std::arg(after * std::conj(at) + at * std::conj(before)) / two_pi,
            std::sqrt(power(values[k]))};
}

} // namespace

JointFit::JointFit(const std::vector<KeyingPattern>& patterns, std::size_t size)
    : d_size(size), d_templates(patterns, step_s, size), d_search(size), d_model(size)
{
}

void JointFit::run(const Input& input, const Templates::Bonus& log_priors)
{
    d_model.load(input.envelope, input.weights);
    d_fit = {};
    d_model.solve(d_fit);
    if (input.is_linear)
        start_with_interference();
    else
        fit_signal(d_templates.best(d_fit.residual, d_fit.weights, no_bonus));

    for (int round = 0; round < max_rounds; ++round) {
        Templates::Bonus bonus = log_priors;
        for (double& value : bonus)
            value *= EnvelopeFilter::steps_per_independent_value * d_fit.residual_power;
        // Weak impulses stay in, so that they cannot hold the search to the template they came
        // with.
        const Placement placement = d_templates.best(d_fit.signal, d_fit.weak_weights, bonus);
        const bool moved = !is_near(placement, d_fit.train.placement, d_size);
        if (moved) {
            erase_where(d_fit.impulses, [this](const auto& one) { return !d_fit.is_strong(one); });
            fit_signal(placement);
        }
        const bool added = input.is_linear && add_remaining_interference();
        if (!moved && !added)
            break;
    }
    // The pulses' free amplitudes leave a line on the carrier about half the window to show in.
    const double line_noise =
        EnvelopeFilter::steps_per_independent_value * d_fit.residual_power / (d_size / 2.0);
    const double min_amplitude = std::max(std::sqrt(6 * line_noise), 0.01 * d_fit.scale);
    erase_where(d_fit.lines, [&](const PowerLine& line) { return line.amplitude < min_amplitude; });
    refine_signal();
}

void JointFit::start_with_interference()
{
    // The shortest duty of a code is 29 %, so this quantile lies within its pulses.
    do
        d_fit.scale = residual_quantile(0.82);
    while (add_impulse(std::max(2.5 * d_fit.scale, 0.2), 8 * d_fit.scale) || add_line(min_line));

    // Only keying counts, so a line on the carrier is always fitted: it takes whatever is steady.
    std::vector<PowerLine>& lines = d_fit.lines;
    auto found = std::find_if(lines.begin(), lines.end(), std::mem_fn(&PowerLine::is_on_carrier));
    if (found == lines.end())
        found = lines.insert(found, strongest_line(d_fit.residual, 0.94 * on_carrier_turns));
    const PowerLine line = *found;
    d_model.solve(d_fit);
    Fit start = d_fit;

    // The mean of a code is at most about its rms. A line no stronger gives the carrier's offset.
    if (square(line.amplitude) < 2 * d_fit.misfit / d_size)
        d_fit.train.turns_per_step = line.turns_per_step;
    Wave turned(d_size);
    turned.set_phasors({0, -d_fit.train.turns_per_step});
    multiply(turned, turned, d_fit.residual);
    fit_signal(
        d_templates.best(turned, d_model.input_weights(), no_bonus, d_model.polynomials(line)));
    if (d_fit.misfit / d_size >
        1.4 * noise_floor(d_fit.residual, d_fit.weights) + square(0.06 * d_fit.scale))
        try_from_edges(std::move(start));
}

// The first search goes astray where a line near the carrier has taken much of the signal with it.
// Edges are not so taken, and between the pulses that they mark the line stands alone.
void JointFit::try_from_edges(Fit start)
{
    const Fit first = std::exchange(d_fit, std::move(start));
    d_fit.train.place(d_templates.best_by_edges(d_fit.residual), d_size);
    const std::size_t line_count = d_fit.lines.size();
    erase_where(d_fit.lines, [this](const PowerLine& line) {
        return std::abs(line.turns_per_step) < near_carrier_turns &&
               line.amplitude < plain_line * d_fit.scale;
    });
    d_model.solve(d_fit);
    if (d_fit.lines.size() < line_count) {
        Wave gaps = d_fit.residual;
        for (const Pulse& pulse : d_fit.train.pulses) {
            const Span keyed(pulse.rise.found - 2, pulse.fall.found + 2, d_size);
            for (int k = keyed.first; k < keyed.end; ++k)
                gaps.set(k, 0);
        }
        d_fit.lines.push_back(strongest_line(gaps, near_carrier_turns));
        d_model.solve(d_fit);
    }
    refine_signal();
    refine_signal();
    if (first.misfit < d_fit.misfit)
        d_fit = first;
}

void JointFit::fit_signal(const Placement& placement)
{
    d_fit.train.place(placement, d_size);
    d_model.solve(d_fit);
    refine_signal();
}

void JointFit::refine_signal()
{
    d_fit.train.refine_offset(d_fit.signal, d_fit.weights);
    d_fit.train.find_edges(d_fit.signal, d_fit.weights);
    d_model.solve(d_fit);
}

// What is as wide as a pulse of a code must reach `min_wide_peak`.
bool JointFit::add_impulse(double min_peak, double min_wide_peak)
{
    const Wave& residual = d_fit.residual;
    std::size_t top = 0;
    for (std::size_t k = 0; k < d_size; ++k)
        top = power(residual[k]) > power(residual[top]) ? k : top;
    const double peak = std::sqrt(power(residual[top]));
    const Span around(top - 8.0, top + 9.0, d_size);
    int high_steps = 0;
    for (int k = around.first; k < around.end; ++k)
        high_steps += power(residual[k]) > square(0.6 * peak);
    if (!(peak >= (high_steps >= 8 ? std::max(min_peak, min_wide_peak) : min_peak)) ||
        d_fit.impulses.size() * steps_per_impulse >= d_size)
        return false;
    d_fit.impulses.push_back(gaussian_through(residual, top));
    d_model.solve(d_fit);
    return true;
}

bool JointFit::add_line(double min_amplitude)
{
    if (d_fit.lines.size() >= max_lines)
        return false;
    const PowerLine line = strongest_line(d_fit.residual, 0.5);
    const double share =
        std::abs(line.turns_per_step) < near_carrier_turns ? near_share : far_share;
    if (line.amplitude < min_amplitude || d_size * square(line.amplitude) < share * d_fit.misfit)
        return false;
    d_fit.lines.push_back(line);
    d_model.solve(d_fit);
    // A strong line has only now shown how closely its drift must be followed.
    if (d_fit.lines.back().degree > line.degree)
        d_model.solve(d_fit);
    return true;
}

bool JointFit::add_remaining_interference()
{
    bool added = false;
    for (;; added = true) {
        // Noise passes 4 times its median once in 65,000 values.
        const double noise_peak = 4 * residual_quantile(0.5);
        const double scale = std::max(d_fit.scale, 0.3);
        if (!add_line(min_line * scale) &&
            !add_impulse(std::max(min_impulse * scale, noise_peak), 6 * scale))
            break;
    }
    if (added)
        refine_signal();
    return added;
}

PowerLine JointFit::strongest_line(const Wave& envelope, double reach_turns)
{
    d_search.analyse(envelope);
    const auto [turns_per_step, amplitude] = d_search.strongest(-reach_turns, reach_turns);
    return {turns_per_step, amplitude};
}

double JointFit::residual_quantile(double share) const
{
    std::vector<float> powers(d_size);
    for (std::size_t k = 0; k < d_size; ++k)
        powers[k] = power(d_fit.residual[k]);
    return std::sqrt(quantile(powers, share));
}

} // namespace gr::trc::dsp::alsn
