// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/joint_fit.h"

#include "dsp/core/quantile.h"

#include <algorithm>
#include <functional>

namespace gr::trc::dsp::alsn {

namespace {

constexpr int max_rounds = 3;
constexpr std::size_t max_lines = 5;
constexpr double steps_per_bell = 18;
constexpr double whole_band_hz = 0.5 / step_s;

// A code is itself a comb of lines near the carrier, so a line there must have this share of the
// residual's energy. No line of a code has so much, since they come in pairs.
constexpr double near_carrier_hz = 6;
constexpr double near_share = 0.52;
constexpr double far_share = 0.18;

// In signal amplitudes.
constexpr double min_bell = 0.35;
constexpr double min_line = 0.04;
constexpr double plain_line = 3;

template <class T, class Predicate>
void erase_if(std::vector<T>& values, Predicate&& is_unwanted)
{
    values.erase(std::remove_if(values.begin(), values.end(), is_unwanted), values.end());
}

} // namespace

JointFit::JointFit(const std::vector<Pattern>& patterns, std::size_t size)
    : d_size(size), d_templates(patterns, size), d_line_search(size), d_model(size), d_scratch(size)
{
}

const Fit& JointFit::run(const cdouble* envelope, const double* weights, const Channels& log_priors,
                         bool with_interference)
{
    d_model.load(envelope, weights, d_fit);
    if (with_interference)
        start_with_interference();
    else
        fit_signal(d_templates.search(d_fit.residual, d_model.input_weights(), {}));

    for (int round = 0; round < max_rounds; ++round) {
        const Placement placement = search_again(log_priors);
        const bool moved = !placement.is_near(d_fit.keying.placement, d_size);
        if (moved) {
            // Weak bells may only have made up for the wrong template.
            erase_if(d_fit.bells, [this](const Bell& bell) { return !d_fit.is_strong(bell.peak); });
            fit_signal(placement);
        }
        const bool added = with_interference && add_remaining_interference();
        if (!moved && !added)
            break;
    }
    drop_weak_lines();
    refine_signal();
    return d_fit;
}

void JointFit::start_with_interference()
{
    remove_plain_interference();

    // A power line on the carrier cannot be told from the signal's own mean until both are fitted.
    std::vector<PowerLine>& lines = d_fit.lines;
    auto found = std::find_if(lines.begin(), lines.end(), std::mem_fn(&PowerLine::is_on_carrier));
    if (found == lines.end()) {
        d_line_search.analyse(d_fit.residual);
        found =
            lines.insert(found, d_line_search.strongest(0.1 - on_carrier_hz, on_carrier_hz - 0.1));
    }
    const PowerLine line = *found;
    d_model.solve(d_fit);
    const Components start = d_fit;
    d_fit.remainder = d_fit.residual;

    // The mean of a code is at most about its rms. A line no stronger gives the carrier's offset.
    if (square(line.amplitude) < 2 * d_fit.misfit / d_size)
        d_fit.keying.turns_per_step = line.turns_per_step;
    PowerLine{-d_fit.keying.turns_per_step}.write_phasors(d_scratch);
    for (std::size_t k = 0; k < d_size; ++k)
        d_scratch[k] *= d_fit.remainder[k];
    fit_signal(d_templates.search(d_scratch, d_model.input_weights(), {}, line.degree));
    if (d_fit.is_poor())
        try_from_edges(start);
}

void JointFit::remove_plain_interference()
{
    // The shortest duty of a code is 29 %, so this quantile lies within its pulses.
    do
        d_fit.scale = residual_quantile(0.82);
    while (add_bell(std::max(2.5 * d_fit.scale, 0.2), 8 * d_fit.scale) || add_line(min_line));
}

// The first search goes astray where a line near the carrier has taken much of the signal with it.
// Edges are not so taken, and between the pulses that they mark the line stands alone.
void JointFit::try_from_edges(const Components& start)
{
    const Fit first = d_fit;
    static_cast<Components&>(d_fit) = start;
    d_fit.keying.place(d_templates.search_edges(d_fit.remainder), d_size);
    find_line_in_gaps();
    for (int step = 0; step < 2; ++step)
        refine_signal();
    if (first.misfit < d_fit.misfit)
        d_fit = first;
}

void JointFit::find_line_in_gaps()
{
    const std::size_t before = d_fit.lines.size();
    erase_if(d_fit.lines, [this](const PowerLine& line) {
        return std::abs(line.offset_hz()) < near_carrier_hz &&
               line.amplitude < plain_line * d_fit.scale;
    });
    d_model.solve(d_fit);
    if (d_fit.lines.size() == before)
        return;
    d_scratch = d_fit.residual;
    for (const Pulse& pulse : d_fit.keying.pulses) {
        const Span keyed = span(pulse.rise.found - 2, pulse.fall.found + 2, d_size);
        std::fill(d_scratch.begin() + keyed.first, d_scratch.begin() + keyed.end, 0);
    }
    d_line_search.analyse(d_scratch);
    d_fit.lines.push_back(d_line_search.strongest(-near_carrier_hz, near_carrier_hz));
    d_model.solve(d_fit);
}

Placement JointFit::search_again(const Channels& log_priors)
{
    Channels bonus = log_priors;
    for (double& value : bonus)
        value *= steps_per_independent_value * d_fit.noise_power;
    // Weak bells stay in, so that they cannot hold the search to the template they came with.
    return d_templates.search(d_fit.with_weak_bells.values, d_model.input_weights(), bonus);
}

void JointFit::fit_signal(const Placement& placement)
{
    d_fit.keying.place(placement, d_size);
    d_model.solve(d_fit);
    refine_signal();
}

void JointFit::refine_signal()
{
    d_fit.keying.refine_offset(d_fit.signal.values, d_fit.signal.weights);
    d_fit.keying.find_edges(d_fit.signal.values, d_fit.signal.weights);
    d_model.solve(d_fit);
}

// What is as wide as a pulse of a code must reach `min_wide_peak`.
bool JointFit::add_bell(double min_peak, double min_wide_peak)
{
    const Series& residual = d_fit.residual;
    const auto weaker = [](cdouble a, cdouble b) { return power(a) < power(b); };
    const int top = std::max_element(residual.begin(), residual.end(), weaker) - residual.begin();
    const double peak = std::sqrt(power(residual[top]));
    const Span around = span(top - 8, top + 9, d_size);
    const auto high_steps =
        std::count_if(residual.begin() + around.first, residual.begin() + around.end,
                      [peak](cdouble value) { return power(value) > square(0.6 * peak); });
    if (peak < (high_steps >= 8 ? std::max(min_peak, min_wide_peak) : min_peak) ||
        d_fit.bells.size() >= d_size / steps_per_bell)
        return false;
    d_fit.bells.push_back(Bell::from_peak(residual, top, d_fit.widest_bell(peak)));
    d_model.solve(d_fit);
    return true;
}

bool JointFit::add_line(double min_amplitude)
{
    if (d_fit.lines.size() >= max_lines)
        return false;
    d_line_search.analyse(d_fit.residual);
    const PowerLine line = d_line_search.strongest(-whole_band_hz, whole_band_hz);
    const double share = std::abs(line.offset_hz()) < near_carrier_hz ? near_share : far_share;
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
            !add_bell(std::max(min_bell * scale, noise_peak), 6 * scale))
            break;
    }
    if (added)
        refine_signal();
    return added;
}

void JointFit::drop_weak_lines()
{
    // The pulses' free amplitudes leave a line on the carrier about half the window to show in.
    const double noise = steps_per_independent_value * d_fit.noise_power / (d_size / 2.0);
    const double least = std::max(std::sqrt(6 * noise), 0.01 * d_fit.scale);
    erase_if(d_fit.lines, [least](const PowerLine& line) { return line.amplitude < least; });
}

double JointFit::residual_quantile(double share)
{
    d_powers.resize(d_size);
    std::transform(d_fit.residual.begin(), d_fit.residual.end(), d_powers.begin(), power<double>);
    return std::sqrt(quantile(d_powers, share));
}

} // namespace gr::trc::dsp::alsn
