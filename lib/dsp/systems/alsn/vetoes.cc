// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/vetoes.h"

#include <numeric>
#include <utility>

namespace gr::trc::dsp::alsn {

namespace {

//! Whether the signal under an impulse stays between gap and pulse, to within half of its peak.
bool may_be_keying(const GaussianPulse& impulse, const Fit& fit)
{
    const std::vector<Pulse>& pulses = fit.train.pulses;
    const auto distance = [&](const Pulse& pulse) {
        return std::max(pulse.rise.found - impulse.centre, impulse.centre - pulse.fall.found);
    };
    const auto nearest = std::min_element(
        pulses.begin(), pulses.end(), [&](auto& a, auto& b) { return distance(a) < distance(b); });
    const cfloat normaliser = fit.train.normaliser(nearest - pulses.begin());
    const Span under(impulse.centre - 2, impulse.centre + 2, fit.signal.size());
    float outside = 0;
    for (int k = under.first; k < under.end; ++k) {
        const cfloat value = fit.signal[k] * normaliser;
        outside = std::max(outside, power(value - std::clamp(value.real(), 0.0F, 1.0F)));
    }
    return !fit.is_strong(impulse) && outside < square(impulse.peak / fit.scale / 2);
}

} // namespace

bool is_mostly_hidden(const Fit& fit)
{
    const std::vector<Pulse>& pulses = fit.train.pulses;
    const auto are_hidden = [&](Edge Pulse::*side) {
        return 3.0 * std::count_if(pulses.begin(), pulses.end(),
                                   [side](const Pulse& pulse) { return (pulse.*side).measured; }) <
               pulses.size();
    };
    // Impulses in antiphase could cancel pulses that are not there.
    double seen_steps = 0, keyed_steps = 0;
    for (const Pulse& pulse : pulses) {
        const Span keyed(pulse.rise.found, pulse.fall.found, fit.weights.size());
        seen_steps += pulse.clear_steps;
        keyed_steps += keyed.end - keyed.first;
    }
    return (!fit.impulses.empty() && seen_steps < keyed_steps / 2) || are_hidden(&Pulse::rise) ||
           are_hidden(&Pulse::fall) ||
           std::accumulate(fit.weights.begin(), fit.weights.end(), 0.0) < fit.weights.size() / 2.0;
}

double min_window_nats(const Fit& fit)
{
    constexpr double nats_per_amplitude = 110;
    constexpr double free_phase_factor = 4;
    constexpr int per_weak_impulse = 2;
    int amplitudes = 0;
    for (const PowerLine& line : fit.lines)
        amplitudes += line.is_on_carrier() ? line.degree + 1 : 0;
    amplitudes = std::max(amplitudes, 3);
    for (const GaussianPulse& impulse : fit.impulses)
        amplitudes += fit.is_strong(impulse) ? 0 : per_weak_impulse;
    return nats_per_amplitude * amplitudes *
           std::clamp(fit.train.fit_phases().scatter, 1.0, free_phase_factor);
}

bool may_be_drawn(const Fit& fit, const std::vector<alsn_element>& elements)
{
    const std::size_t hidden = std::count_if(
        elements.begin(), elements.end(), [](const alsn_element& one) { return !one.length_ms; });
    if (fit.impulses.empty())
        return false;
    const int freedoms =
        (hidden > 0) + (fit.train.fit_phases().scatter > 1) +
        std::any_of(fit.impulses.begin(), fit.impulses.end(),
                    [&](const GaussianPulse& one) { return may_be_keying(one, fit); });
    return 2 * hidden > elements.size() || freedoms > 1;
}

bool is_inverted(const Fit& fit, double noise_power)
{
    constexpr double max_left_in_break = 0.2; // Such as crosstalk.
    double left = 0, steps = 1e-9;
    for (const Pulse& pulse : fit.train.pulses) {
        const Span middle(pulse.middle(), fit.signal.size(), fit.signal.size() - 1);
        left += pulse.clear_steps * power(fit.lines_wave[middle.first] + pulse.amplitude);
        steps += pulse.clear_steps;
    }
    // Noise leaves this much in the amplitudes of the pulses; three times that is allowed.
    const double noise =
        EnvelopeFilter::steps_per_independent_value * noise_power * fit.train.pulses.size();
    return left < steps * square(max_left_in_break * fit.scale) + 3 * noise &&
           left < steps * square(fit.scale) / 2;
}

bool fills_only_gaps(const Fit& fit)
{
    constexpr double min_power_ratio = 3, edge_steps = 2;
    struct Mean {
        double sum = 0, weight = 1e-9;
    } pulses, gaps;
    const auto at = [&](int k) { return fit.signal[k] + fit.lines_wave[k]; };
    const auto add = [&](Mean& mean, double from, double to) {
        const Span inside(from + edge_steps, to - edge_steps, fit.signal.size());
        for (int k = inside.first + 2; k < inside.end; ++k) {
            const float weight = std::min(fit.weights[k], fit.weights[k - 2]);
            mean.sum += weight * power(at(k) - at(k - 2)) / 4;
            mean.weight += weight;
        }
    };
    const Pulse* last = nullptr;
    for (const Pulse& pulse : fit.train.pulses) {
        add(pulses, pulse.rise.found, pulse.fall.found);
        if (const Pulse* before = std::exchange(last, &pulse))
            add(gaps, before->fall.found, pulse.rise.found);
    }
    return gaps.sum / gaps.weight >
           std::max(min_power_ratio * pulses.sum / pulses.weight, square(max_misfit * fit.scale));
}

} // namespace gr::trc::dsp::alsn
