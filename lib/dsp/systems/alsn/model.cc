// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/model.h"

#include <numeric>
#include <utility>

namespace gr::trc::dsp::alsn {

namespace {

//! P_n(x), by (n + 1) P_(n+1) = (2n + 1) x P_n - n P_(n-1). libc++ has no std::legendre.
double legendre(int degree, double x)
{
    double before = 0;
    double value = 1;
    for (int n = 0; n < degree; ++n)
        before = std::exchange(value, ((2 * n + 1) * x * value - n * before) / (n + 1));
    return value;
}

// Keeps columns that are all but alike, or all but outside the window, from growing without bound.
constexpr double ridge = 1e-4;

// The Gaussian and its first two derivatives, which mend its centre, frequency and width.
constexpr int impulse_columns = 3;
// In signal amplitudes: below the first an impulse hides nothing. Above the second, the error of
// its own shape would pull the pulses and lines beside it.
constexpr double harmless_impulse = 0.25;
constexpr double overwhelming_impulse = 3;
// A little over the third harmonic, 1 / 3 pi, by which keying differs from a sine.
constexpr double weak_line = 0.15;

//! What a power line's envelope can hold of each degree, over its mean, in a window of seconds.
constexpr double drift[] = {1, 1, 0.15, 0.03, 0.008, 0.003};
constexpr int max_degree = std::size(drift) - 1;
constexpr double harmless_drift = 0.15;

//! A weak impulse must be too narrow to pass for a gap.
double width_of(const GaussianPulse& impulse, const Fit& fit)
{
    return std::min(impulse.width, fit.is_strong(impulse) ? 4.0 : 2.0);
}

void clear(Wave& wave)
{
    std::fill(wave.re.begin(), wave.re.end(), 0.0F);
    std::fill(wave.im.begin(), wave.im.end(), 0.0F);
}

} // namespace

Model::Model(std::size_t size)
    : d_size(size), d_legendre(max_degree + 1, std::vector<float>(size)),
      // A pulse and its gap take at least 8 steps, less the transmitter's haste.
      d_solver(size, (max_lines + 1) * (max_degree + 1) +
                         impulse_columns * (size / steps_per_impulse + 1) + size / 6 + 2),
      d_input(size), d_column(size), d_phasors(size), d_carrier(size), d_weak(size), d_strong(size),
      d_pulses(size)
{
    for (int degree = 0; degree <= max_degree; ++degree) {
        for (std::size_t k = 0; k < size; ++k)
            d_legendre[degree][k] =
                std::sqrt(2 * degree + 1) * legendre(degree, (2 * k + 1.0) / size - 1);
    }
}

void Model::load(const Wave& envelope, const std::vector<float>& weights)
{
    d_input.re.assign(envelope.re.end() - d_size, envelope.re.end());
    d_input.im.assign(envelope.im.end() - d_size, envelope.im.end());
    d_weights.assign(weights.end() - d_size, weights.end());
}

void Model::solve(Fit& fit)
{
    d_trust = d_weights;
    for (const GaussianPulse& impulse : fit.impulses) {
        const double width = width_of(impulse, fit);
        const float height = impulse.peak / (overwhelming_impulse * std::max(fit.scale, 0.5));
        const Span where(impulse.centre - 3 * width, impulse.centre + 3 * width, d_size);
        for (int k = where.first; k < where.end; ++k)
            d_trust[k] /=
                1 + square(height * std::exp(-square<float>((k - impulse.centre) / width)));
    }
    d_solver.reset(d_input, d_trust);
    add_columns(fit);
    read_amplitudes(fit);
    summarise(fit);
}

template <class Value>
void Model::add_column(Span where, Value&& value)
{
    clear(d_column);
    for (int k = where.first; k < where.end; ++k)
        d_column.set(k, value(k));
    d_solver.set(d_solver.size(), d_column, ridge);
}

void Model::add_columns(const Fit& fit)
{
    const double middle = (d_size - 1) / 2.0;
    for (const PowerLine& line : fit.lines) {
        d_phasors.set_phasors(Phase{0, line.turns_per_step, line.bend}.from(-middle));
        for (int degree = 0; degree <= line.degree; ++degree) {
            multiply(d_column, d_phasors, d_legendre[degree]);
            d_solver.set(d_solver.size(), d_column, ridge);
        }
    }
    for (const GaussianPulse& impulse : fit.impulses) {
        const double width = width_of(impulse, fit);
        const auto time = [&](int k) -> float { return (k - impulse.centre) / width; };
        const Span where(impulse.centre - 3 * width, impulse.centre + 3 * width, d_size);
        d_phasors.set_phasors({0, impulse.turns_per_step});
        add_column(where, [&](int k) { return d_phasors[k] * std::exp(-square(time(k))); });
        for (int column = 1; column < impulse_columns; ++column) {
            const Wave& last = d_solver.column(d_solver.size() - 1);
            add_column(where, [&](int k) { return last[k] * time(k); });
        }
    }
    d_carrier.set_phasors(Phase{0, fit.train.turns_per_step}.from(-middle));
    for (const Pulse& pulse : fit.train.pulses) {
        const float rise = pulse.rise.found, fall = pulse.fall.found;
        add_column({rise - 2, fall + 2, d_size}, [&](int k) {
            return d_carrier[k] * (EnvelopeFilter::edge(k - rise) - EnvelopeFilter::edge(k - fall));
        });
    }
}

void Model::read_amplitudes(Fit& fit)
{
    fit.lines_wave = fit.signal = fit.residual = d_input;
    for (Wave* wave : {&fit.lines_wave, &d_weak, &d_strong, &d_pulses})
        clear(*wave);
    std::size_t column = 0;
    const auto add_next_to = [&](Wave& sum) {
        const cdouble amplitude = d_solver.amplitude(column);
        add_scaled(sum, cfloat(amplitude), d_solver.column(column++));
        return amplitude;
    };
    for (PowerLine& line : fit.lines) {
        cdouble terms[max_degree + 1] = {};
        // A weak line may be a harmonic of another shape of pulse, so it stays in the signal.
        const bool is_weak = !line.is_on_carrier() && line.amplitude < weak_line * fit.scale;
        Wave& sum = is_weak ? d_pulses : fit.lines_wave;
        std::generate_n(terms, line.degree + 1, [&] { return add_next_to(sum); });
        const auto turns = [&](int degree) {
            return (terms[degree] * std::conj(terms[0])).imag() /
                   (power(terms[0]) + power(terms[degree]) + 1e-60) / two_pi;
        };
        // The polynomials of degree 1 and 2 rise by sqrt(12) t / N and by sqrt(180) (t / N)^2.
        line.turns_per_step += turns(1) * std::sqrt(12) / d_size;
        line.bend += turns(2) * std::sqrt(180) / square<double>(d_size);
        line.amplitude = std::sqrt(power(terms[0]));
    }
    for (GaussianPulse& impulse : fit.impulses) {
        impulse.peak = std::sqrt(power(d_solver.amplitude(column)));
        for (int i = 0; i < impulse_columns; ++i)
            add_next_to(fit.is_strong(impulse) ? d_strong : d_weak);
    }
    for (Pulse& pulse : fit.train.pulses)
        pulse.amplitude = add_next_to(d_pulses);
}

void Model::summarise(Fit& fit)
{
    add_scaled(fit.signal, -1, fit.lines_wave);
    add_scaled(fit.signal, -1, d_strong);
    fit.weights = fit.weak_weights = d_weights;
    const float harmless = square(harmless_impulse * fit.scale);
    double seen = 0, seen_misfit = 0;
    fit.misfit = 0;
    for (std::size_t k = 0; k < d_size; ++k) {
        fit.residual.set(k,
                         (fit.signal[k] - d_weak[k] - d_pulses[k]) * (d_trust[k] / d_weights[k]));
        if (power(d_strong[k]) > harmless)
            fit.weights[k] = fit.weak_weights[k] = 0;
        if (power(d_weak[k]) > harmless)
            fit.weights[k] = 0;
        seen += fit.weights[k];
        seen_misfit += fit.weights[k] * power(fit.residual[k]);
        fit.misfit += d_weights[k] * power(fit.residual[k]);
    }
    for (float& part : d_carrier.im)
        part = -part;
    multiply(fit.signal, fit.signal, d_carrier);
    multiply(fit.lines_wave, fit.lines_wave, d_carrier);

    // Each amplitude that is fitted takes one independent value's noise with it.
    const double taken = EnvelopeFilter::steps_per_independent_value *
                         (d_solver.size() - impulse_columns * fit.impulses.size());
    fit.residual_power = seen_misfit / std::max(seen - taken, 0.3 * seen + 1);
    for (Pulse& pulse : fit.train.pulses) {
        const Span on(pulse.rise.found, pulse.fall.found, d_size);
        pulse.clear_steps =
            std::accumulate(fit.weights.begin() + on.first, fit.weights.begin() + on.end, 0.0);
    }
    fit.scale =
        fit.train.pulses.empty() ? 2 * std::sqrt(fit.residual_power) : fit.train.amplitude();
    for (PowerLine& line : fit.lines) {
        while (line.degree < max_degree &&
               line.amplitude * drift[line.degree + 1] > harmless_drift * std::max(fit.scale, 0.5))
            ++line.degree;
    }
}

} // namespace gr::trc::dsp::alsn
