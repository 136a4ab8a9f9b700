// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/smooth_rival.h"

#include "dsp/core/simd.h"

namespace gr::trc::dsp::alsn {

namespace {

// Half a cycle of this is as long as a short gap.
constexpr double smooth_hz = 4;
// A beat this slow fills a long gap, and leaves most of a code to be found by.
constexpr double swell_hz = 1.3;
// Noise alone gives a complex amplitude 1 nat, and the time of an edge half of that.
constexpr double amplitude_nats = 2;
constexpr double edge_nats = 0.5;
// In steps. Keeps the amplitude of a pulse that is all but hidden from growing without bound.
constexpr double ridge = 1e-2;
constexpr int rounds = 3;

std::size_t cosines_up_to(double frequency_hz, std::size_t size)
{
    return 2 * frequency_hz * step_s * size + 1;
}

TRC_VECTORISED float inner(const std::vector<float>& a, const std::vector<float>& b)
{
    const float *x = a.data(), *y = b.data();
    const std::size_t size = a.size();
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t k = 0; k < size; ++k)
        sum += x[k] * y[k];
    return sum;
}

} // namespace

SmoothRival::SmoothRival(std::size_t size)
{
    Wave phasors(size);
    for (std::size_t j = 0; j < cosines_up_to(smooth_hz, size); ++j) {
        phasors.set_phasors({j / (4.0 * size), j / (2.0 * size)});
        scale(phasors, j ? std::sqrt(2.0F) : 1);
        d_cosines.push_back(phasors.re);
    }
}

//! Draws a straight line through what an impulse hides, so that it shows no edge.
void SmoothRival::bridge_holes(std::vector<float>& values) const
{
    const int size = values.size();
    for (int before = -1, after = 0; after <= size; ++after) {
        if (after < size && d_weights[after] < 0.5F)
            continue;
        const float from = values[before < 0 ? after % size : before];
        const float to = after < size ? values[after] : from;
        for (int k = before + 1; k < after; ++k)
            values[k] = from + (to - from) * (k - before) / (after - before);
        before = after;
    }
}

std::vector<float> SmoothRival::shape_of(const Pulse& pulse, float slowness) const
{
    std::vector<float> shape(d_signal.size());
    const float rise = pulse.rise.found, fall = pulse.fall.found;
    const Span where(rise - 2 * slowness, fall + 2 * slowness, shape.size());
    for (int k = where.first; k < where.end; ++k)
        shape[k] = EnvelopeFilter::edge((k - rise) / slowness) -
                   EnvelopeFilter::edge((k - fall) / slowness);
    bridge_holes(shape);
    return shape;
}

Wave SmoothRival::without_smooth(const std::vector<cdouble>& terms) const
{
    Wave rest = d_signal;
    for (std::size_t j = 0; j < terms.size(); ++j) {
        const cfloat term(terms[j] / std::sqrt(static_cast<double>(rest.size())));
        for (std::size_t k = 0; k < rest.size(); ++k) {
            rest.re[k] -= term.real() * d_cosines[j][k];
            rest.im[k] -= term.imag() * d_cosines[j][k];
        }
    }
    return rest;
}

//! Sets the pulses' amplitudes. It starts with the cosines that d_smooth_terms has, and ends so.
double SmoothRival::cost_nats(PulseTrain& train, float slowness)
{
    const std::size_t size = d_signal.size(), count = train.pulses.size();
    const std::size_t cosines = d_cosines.size();
    std::vector<std::vector<float>> shapes;
    std::vector<double> terms, gram(count * count);
    std::vector<cdouble> projections;
    double penalty_nats = 0;
    for (const Pulse& pulse : train.pulses) {
        shapes.push_back(shape_of(pulse, slowness));
        const std::vector<float>& shape = shapes.back();
        for (const std::vector<float>& cosine : d_cosines)
            terms.push_back(inner(shape, cosine) / std::sqrt(static_cast<double>(size)));
        for (std::size_t other = 0, i = shapes.size() - 1; other <= i; ++other)
            gram[other * count + i] = gram[i * count + other] = inner(shape, shapes[other]);
        projections.emplace_back(inner(shape, d_signal.re), inner(shape, d_signal.im));
        penalty_nats += amplitude_nats + edge_nats * (pulse.rise.measured + pulse.fall.measured);
    }

    std::vector<cdouble> amplitudes;
    double smooth_gain_nats = 0;
    for (int round = 0; round < rounds; ++round) {
        // The normal equations, in what the cosines that are in use leave.
        std::vector<cdouble> matrix(gram.begin(), gram.end());
        amplitudes = projections;
        for (std::size_t i = 0; i < count; ++i) {
            matrix[i * count + i] += ridge;
            for (std::size_t j = 0; j < cosines; ++j) {
                const double term = d_smooth_terms[j] != 0.0 ? terms[i * cosines + j] : 0;
                amplitudes[i] -= term * d_signal_terms[j];
                for (std::size_t other = 0; other <= i; ++other)
                    matrix[other * count + i] -= term * terms[other * cosines + j];
            }
        }
        if (count > 0 && !solve_positive(matrix.data(), count, count, amplitudes.data()))
            amplitudes.assign(count, 0);
        smooth_gain_nats = 0;
        for (std::size_t j = 0; j < cosines; ++j) {
            cdouble left = d_signal_terms[j];
            for (std::size_t i = 0; i < count; ++i)
                left -= amplitudes[i] * terms[i * cosines + j];
            d_smooth_terms[j] = power(left) > amplitude_nats ? left : 0;
            smooth_gain_nats += std::max(power(left) - amplitude_nats, 0.0);
        }
    }
    double left_nats = energy(d_signal);
    for (std::size_t i = 0; i < count; ++i) {
        train.pulses[i].amplitude = amplitudes[i];
        cdouble pull = -2.0 * projections[i];
        for (std::size_t other = 0; other < count; ++other)
            pull += gram[i * count + other] * amplitudes[other];
        left_nats += (std::conj(amplitudes[i]) * pull).real();
    }
    return left_nats - smooth_gain_nats + penalty_nats;
}

double SmoothRival::lead_nats(const Fit& fit, double step_nats, Templates& templates,
                              const Templates::Bonus& log_priors)
{
    const std::size_t size = fit.signal.size();
    d_weights = fit.weights;
    d_signal = fit.signal;
    scale(d_signal, std::sqrt(step_nats) / fit.scale);
    bridge_holes(d_signal.re);
    bridge_holes(d_signal.im);
    d_signal_terms.clear();
    for (const std::vector<float>& cosine : d_cosines)
        d_signal_terms.push_back(cdouble(inner(d_signal.re, cosine), inner(d_signal.im, cosine)) /
                                 std::sqrt(static_cast<double>(size)));
    const auto start_with = [this](std::size_t cosines) {
        d_smooth_terms = d_signal_terms;
        std::fill(d_smooth_terms.begin() + cosines, d_smooth_terms.end(), 0);
    };

    const int code = fit.train.placement.pattern->rank;
    PulseTrain train = fit.train;
    double own_nats = INFINITY;
    for (const float slowness : {1.0F, filtered_slowness}) {
        start_with(0);
        own_nats = std::min(own_nats, cost_nats(train, slowness) - log_priors[code]);
    }
    train = {};
    double rival_nats = cost_nats(train, 1) - log_priors[none];

    if (code == red_yellow)
        return rival_nats - own_nats;

    Templates::Bonus lower(log_priors.size(), -INFINITY);
    std::fill_n(lower.begin(), code, 0);
    for (const double removed_hz : {swell_hz, smooth_hz}) {
        const std::size_t cosines = cosines_up_to(removed_hz, size);
        start_with(cosines);
        train.place(templates.best(without_smooth(d_smooth_terms), d_weights, lower,
                                   {d_cosines.begin(), d_cosines.begin() + cosines}),
                    size);
        if (train.placement.pattern->rank >= code) // The user's timings name no lower code.
            break;
        const double log_prior = log_priors[train.placement.pattern->rank];
        rival_nats = std::min(rival_nats, cost_nats(train, 1) - log_prior);
        train.find_edges(without_smooth(d_smooth_terms), d_weights);
        rival_nats = std::min(rival_nats, cost_nats(train, 1) - log_prior);
    }
    return rival_nats - own_nats;
}

} // namespace gr::trc::dsp::alsn
