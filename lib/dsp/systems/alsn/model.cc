// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/model.h"

#include "dsp/systems/alsn/predictability.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

constexpr std::size_t bell_columns = 3;
// In signal amplitudes: below the first a bell hides nothing. Above the second, the error of its
// own shape would pull the pulses and lines beside it.
constexpr double harmless_bell = 0.25;
constexpr double overwhelming_bell = 3;

//! What a power line's envelope can hold of each degree, over its mean, in a window of seconds.
constexpr double drift[max_line_degree + 1] = {1, 1, 0.15, 0.03, 0.008, 0.003};
constexpr double harmless_drift = 0.15;

} // namespace

bool Fit::is_poor() const
{
    return misfit / residual.size() > 1.4 * fast_noise_power(residual) + square(0.06 * scale);
}

Model::Model(std::size_t size)
    : d_size(size), d_polynomials(make_polynomials(size)), d_solver(size), d_carrier(size),
      d_scratch(size)
{
}

void Model::load(const cdouble* envelope, const double* weights, Fit& fit)
{
    d_input.assign(envelope, envelope + d_size);
    d_weights.assign(weights, weights + d_size);
    static_cast<Components&>(fit) = {};
    fit.residual = fit.remainder = fit.signal.values = fit.with_weak_bells.values = d_input;
    fit.signal.weights = fit.with_weak_bells.weights = d_weights;
    fit.misfit = 0;
    for (const cdouble value : d_input)
        fit.misfit += power(value);
}

void Model::solve(Fit& fit)
{
    add_columns(fit);
    d_solver.solve(d_input, d_trust);
    read_signal(read_bells(read_lines(fit), fit), fit);
    summarise(fit);
}

void Model::add_columns(const Fit& fit)
{
    d_solver.clear();
    d_trust = d_weights;
    const Span whole = span(0, d_size, d_size);
    for (const PowerLine& line : fit.lines) {
        line.write_phasors(d_scratch);
        for (int degree = 0; degree <= line.degree; ++degree)
            d_solver.add(whole, [&](int k) { return d_scratch[k] * d_polynomials[degree][k]; });
    }
    for (const Bell& bell : fit.bells) {
        const Span where = bell.support(d_size);
        bell.write_shape(d_scratch);
        const double height = bell.peak / (overwhelming_bell * std::max(fit.scale, 0.5));
        for (int k = where.first; k < where.end; ++k)
            d_trust[k] /= 1 + square(height) * power(d_scratch[k]);
        // The bell and its first two derivatives, which mend its centre, frequency and width.
        const auto time = [&bell](int k) { return (k - bell.centre) / bell.width; };
        d_solver.add(where, [&](int k) { return d_scratch[k]; });
        d_solver.add(where, [&](int k) { return d_scratch[k] * time(k); });
        d_solver.add(where, [&](int k) { return d_scratch[k] * square(time(k)); });
    }
    PowerLine{fit.keying.turns_per_step}.write_phasors(d_carrier);
    for (const Pulse& pulse : fit.keying.pulses) {
        const double rise = pulse.rise.found;
        const double fall = pulse.fall.found;
        d_solver.add(span(rise - 2, fall + 2, d_size), [&](int k) {
            return d_carrier[k] * (Baseband::rise(k - rise) - Baseband::rise(k - fall));
        });
    }
}

std::size_t Model::read_lines(Fit& fit)
{
    std::size_t column = 0;
    fit.lines_wave.assign(d_size, 0);
    for (PowerLine& line : fit.lines) {
        d_solver.accumulate(column, column + line.degree + 1, fit.lines_wave);
        const cdouble mean = d_solver.coefficient(column);
        const auto turns = [&](int degree) {
            const cdouble term = d_solver.coefficient(column + degree);
            return (term * std::conj(mean)).imag() / (power(mean) + power(term) + 1e-60) / two_pi;
        };
        // The polynomials of degree 1 and 2 rise by sqrt(12) t / N and by sqrt(180) (t / N)^2.
        line.turns_per_step += turns(1) * std::sqrt(12) / d_size;
        line.bend += line.degree > 1 ? turns(2) * std::sqrt(180) / square<double>(d_size) : 0;
        line.amplitude = std::sqrt(power(mean));
        column += line.degree + 1;
    }
    return column;
}

std::size_t Model::read_bells(std::size_t column, Fit& fit)
{
    d_weak_wave.assign(d_size, 0);
    d_strong_wave.assign(d_size, 0);
    for (Bell& bell : fit.bells) {
        const Span where = bell.support(d_size);
        std::fill(d_scratch.begin() + where.first, d_scratch.begin() + where.end, 0);
        d_solver.accumulate(column, column + bell_columns, d_scratch);
        bell = Bell::from_moments(d_scratch, where, fit.widest_bell(bell.peak));
        d_solver.accumulate(column, column + bell_columns,
                            fit.is_strong(bell.peak) ? d_strong_wave : d_weak_wave);
        column += bell_columns;
    }
    return column;
}

void Model::read_signal(std::size_t column, Fit& fit)
{
    d_scratch.assign(d_size, 0);
    d_solver.accumulate(column, d_solver.column_count(), d_scratch);
    for (Pulse& pulse : fit.keying.pulses)
        pulse.amplitude = d_solver.coefficient(column++);

    const double harmless2 = square(harmless_bell * fit.scale);
    for (std::size_t k = 0; k < d_size; ++k) {
        const cdouble with_weak = d_input[k] - fit.lines_wave[k] - d_strong_wave[k];
        const cdouble signal = with_weak - d_weak_wave[k];
        const double trust = d_trust[k] / d_weights[k];
        fit.with_weak_bells.values[k] = with_weak * std::conj(d_carrier[k]);
        fit.signal.values[k] = signal * std::conj(d_carrier[k]);
        fit.residual[k] = (signal - d_scratch[k]) * trust;
        const double weight = power(d_strong_wave[k]) > harmless2 ? 0 : d_weights[k];
        fit.with_weak_bells.weights[k] = weight;
        fit.signal.weights[k] = power(d_weak_wave[k]) > harmless2 ? 0 : weight;
        // Where a bell overwhelms the input, the model is the better guess at the signal.
        if (trust < 1) {
            const cdouble doubt = (signal - d_scratch[k]) * (1 - trust) * std::conj(d_carrier[k]);
            fit.signal.values[k] -= doubt;
            fit.with_weak_bells.values[k] -= doubt;
        }
    }
}

void Model::summarise(Fit& fit) const
{
    const std::vector<double>& weights = fit.signal.weights;
    double seen = 0;
    double seen_misfit = 0;
    fit.misfit = 0;
    for (std::size_t k = 0; k < d_size; ++k) {
        seen += weights[k];
        seen_misfit += weights[k] * power(fit.residual[k]);
        fit.misfit += d_weights[k] * power(fit.residual[k]);
    }
    // Each amplitude that is fitted takes one independent value's noise with it.
    const double fitted = d_solver.column_count() - bell_columns * fit.bells.size();
    fit.noise_power =
        seen_misfit / std::max(seen - steps_per_independent_value * fitted, 0.3 * seen + 1);

    for (Pulse& pulse : fit.keying.pulses) {
        const Span where = span(pulse.rise.found, pulse.fall.found, d_size);
        pulse.clear_steps = 0;
        for (int k = where.first; k < where.end; ++k)
            pulse.clear_steps += weights[k];
    }
    fit.scale = fit.keying.pulses.empty() ? 2 * std::sqrt(fit.noise_power) : fit.keying.amplitude();
    for (PowerLine& line : fit.lines) {
        const double harmless = harmless_drift * std::max(fit.scale, 0.5);
        while (line.degree < max_line_degree && line.amplitude * drift[line.degree + 1] > harmless)
            ++line.degree;
    }
}

} // namespace gr::trc::dsp::alsn
