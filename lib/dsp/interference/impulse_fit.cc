// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/impulse_fit.h"

#include "dsp/core/least_squares.h"
#include "dsp/core/simd.h"
#include "dsp/core/tones.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp {

namespace {

// An edge may hide this far out, where the constant and the sinusoid cancel.
constexpr double edge_reach_s = 0.015;

//! Normal equations for (1, cos, sin, derivative by frequency), as a 4 x 4 lower triangle.
TRC_VECTORISED void sum_products(const float* x, const float* c, const float* s, std::size_t count,
                                 float first_time, float cosine, float sine, double* matrix,
                                 double* vector)
{
    float c1 = 0, s1 = 0, d1 = 0, cc = 0, cs = 0, cd = 0, ss = 0, sd = 0, dd = 0;
    float x1 = 0, xc = 0, xs = 0, xd = 0;
    const float time_step = 1.0F / count;
#pragma omp simd reduction(+ : c1, s1, d1, cc, cs, cd, ss, sd, dd, x1, xc, xs, xd)
    for (int i = 0; i < static_cast<int>(count); ++i) {
        const float d = (first_time + i) * time_step * (sine * c[i] - cosine * s[i]);
        c1 += c[i], s1 += s[i], d1 += d;
        cc += c[i] * c[i], cs += c[i] * s[i], cd += c[i] * d;
        ss += s[i] * s[i], sd += s[i] * d, dd += d * d;
        x1 += x[i], xc += x[i] * c[i], xs += x[i] * s[i], xd += x[i] * d;
    }
    // Keeps a very slow sinusoid from trading huge amplitudes with the constant.
    const double ridge = 1e-5 * count;
    const double lower[16] = {1.0 * count, c1, s1,         d1, 0, cc + ridge, cs, cd,
                              0,           0,  ss + ridge, sd, 0, 0,          0,  dd + ridge};
    std::copy_n(lower, 16, matrix);
    vector[0] = x1, vector[1] = xc, vector[2] = xs, vector[3] = xd;
}

} // namespace

void Impulse::add_to(float* window, double rate_hz, float gain) const
{
    float* samples = window + first_sample;
    const double step = frequency_hz / rate_hz;
    add_tone(samples, sample_count, gain * amplitude_v,
             {phase_rad / two_pi - 0.25 + step * first_sample, step});
    for (std::size_t i = 0; i < sample_count; ++i)
        samples[i] += gain * constant_v;
}

ImpulseFitter::ImpulseFitter(std::size_t window_size, double rate_hz)
    : d_window_size(window_size), d_rate_hz(rate_hz), d_max_samples(longest_s * rate_hz),
      d_reach(edge_reach_s * rate_hz + 1), d_fft(fast_fft_size(d_max_samples + d_max_samples / 50)),
      d_cosine(window_size), d_sine(window_size)
{
}

double ImpulseFitter::strongest_step(const float* window, std::size_t from, std::size_t to)
{
    const float mean = std::accumulate(window + from, window + to, 0.0F) / (to - from);
    float* end = std::transform(window + from, window + to, d_fft.input(),
                                [mean](float x) { return x - mean; });
    std::fill(end, d_fft.input() + d_fft.size(), 0.0F);
    const cfloat* bins = d_fft.run();
    std::size_t best = 1;
    float best_power = 0;
    for (std::size_t k = 1; k < d_fft.size() / 2; ++k) {
        if (power(bins[k]) > best_power) {
            best_power = power(bins[k]);
            best = k;
        }
    }
    return static_cast<double>(best) / d_fft.size();
}

void ImpulseFitter::write_carrier(const Shape& shape, std::size_t from, std::size_t to)
{
    write_phasors(&d_cosine[from], &d_sine[from], to - from,
                  {shape.step * (from - shape.centre), shape.step});
}

void ImpulseFitter::improve(Shape& shape, const float* window, std::size_t from, std::size_t to,
                            bool tune)
{
    write_carrier(shape, from, to);
    const double amplitude = std::hypot(shape.cosine, shape.sine) + 1e-30;
    double matrix[16];
    double vector[4];
    sum_products(window + from, &d_cosine[from], &d_sine[from], to - from, from - shape.centre,
                 shape.cosine / amplitude, shape.sine / amplitude, matrix, vector);
    if (!solve_positive(matrix, tune ? 4 : 3, 4, vector))
        return;
    shape.constant = vector[0];
    shape.cosine = vector[1];
    shape.sine = vector[2];
    if (tune) {
        // Under half a cycle in the pulse, a sinusoid is no longer told from the constant.
        const double turns = std::clamp(vector[3] / (two_pi * amplitude), -0.3, 0.3);
        const double min_step = std::min(0.25, 0.4 / (to - from));
        shape.step = std::clamp(shape.step + turns / (to - from), min_step, 0.49);
    }
}

void ImpulseFitter::move_edges(const Shape& shape, const float* window, std::size_t& from,
                               std::size_t& to)
{
    const std::size_t earliest = from - std::min(from, d_reach);
    const std::size_t latest = std::min(d_window_size, to + d_reach);
    write_carrier(shape, earliest, latest);
    // The run of samples over which the model takes most from the squared error.
    double gain = 0;
    double best_gain = 0;
    std::size_t start = earliest;
    for (std::size_t i = earliest; i < latest; ++i) {
        const double model = shape.constant + shape.cosine * d_cosine[i] + shape.sine * d_sine[i];
        if (gain <= 0) {
            gain = 0;
            start = i;
        }
        gain += model * (2 * window[i] - model);
        if (gain > best_gain) {
            best_gain = gain;
            from = start;
            to = i + 1;
        }
    }
}

Impulse ImpulseFitter::fit(const float* window, std::size_t from, std::size_t to)
{
    Shape shape;
    shape.centre = (from + to - 1) / 2.0;
    shape.step = strongest_step(window, from, to);
    improve(shape, window, from, to, false);
    for (int round = 0; round < 2; ++round) {
        improve(shape, window, from, to, true);
        improve(shape, window, from, to, true);
        move_edges(shape, window, from, to);
    }
    improve(shape, window, from, to, false);

    Impulse impulse;
    impulse.first_sample = from;
    impulse.sample_count = to - from;
    impulse.constant_v = shape.constant;
    impulse.amplitude_v = std::hypot(shape.cosine, shape.sine);
    impulse.frequency_hz = shape.step * d_rate_hz;
    impulse.phase_rad = std::remainder(
        std::atan2(shape.cosine, shape.sine) - two_pi * shape.step * shape.centre, two_pi);
    return impulse;
}

} // namespace gr::trc::dsp
