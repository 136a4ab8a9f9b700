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
constexpr std::size_t min_ringing_samples = 8;
constexpr int ringing_rounds = 5;
// By then a ringing has fallen by 70 dB.
constexpr double ringing_time_constants = 8;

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
    if (decay_s > 0) {
        const cdouble turn = std::exp(-1 / (decay_s * rate_hz)) * phasor(step);
        cdouble value = 1.0 * gain * amplitude_v * phasor(phase_rad / two_pi + step * first_sample);
        for (std::size_t i = 0; i < sample_count; ++i, value *= turn)
            samples[i] += value.imag();
        return;
    }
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
    const float constant = shape.constant, cosine = shape.cosine, sine = shape.sine;
    for (std::size_t i = earliest; i < latest; ++i) {
        const float model = constant + cosine * d_cosine[i] + sine * d_sine[i];
        d_cosine[i] = model * (2 * window[i] - model);
    }
    float sum = 0;
    float lowest_sum = 0;
    float best_gain = 0;
    std::size_t start = earliest;
    for (std::size_t i = earliest; i < latest; ++i) {
        sum += d_cosine[i];
        start = sum <= lowest_sum ? i + 1 : start;
        lowest_sum = std::min(lowest_sum, sum);
        const bool is_better = sum - lowest_sum > best_gain;
        best_gain = std::max(best_gain, sum - lowest_sum);
        from = is_better ? start : from;
        to = is_better ? i + 1 : to;
    }
}

std::optional<Impulse> ImpulseFitter::fit_ringing(const float* window, std::size_t from,
                                                  std::size_t to, double frequency_hz)
{
    const auto is_smaller = [](float a, float b) { return std::abs(a) < std::abs(b); };
    const float peak_v = std::abs(*std::max_element(window + from, window + to, is_smaller));
    const std::size_t first = std::find_if(window + from, window + to,
                                           [&](float x) { return 3 * std::abs(x) > peak_v; }) -
                              window;
    if (first + min_ringing_samples > to)
        return std::nullopt;
    // The centre of a ringing's energy lies half its time constant after its start.
    double energy = 0;
    double moment = 0;
    for (std::size_t i = first; i < to; ++i) {
        energy += square(window[i]);
        moment += square(window[i]) * (i - first + 0.5);
    }
    cdouble pole(-energy / (2 * moment), two_pi * frequency_hz / d_rate_hz);
    cdouble amplitude_v = 0;

    const auto end_for = [&](double time_constants) {
        const double count =
            std::clamp<double>(-time_constants / pole.real(), min_ringing_samples, d_max_samples);
        return std::min(d_window_size, first + static_cast<std::size_t>(count));
    };
    for (int round = 0; round <= ringing_rounds; ++round) {
        const bool tune = round < ringing_rounds;
        double matrix[16] = {};
        double vector[4] = {};
        const cdouble turn = std::exp(pole);
        cdouble z = 1;
        for (std::size_t i = first, end = end_for(3); i < end; ++i, z *= turn) {
            const double time = (i - first) * -pole.real();
            const double column[4] = {z.real(), -z.imag(), time * z.real(), -time * z.imag()};
            for (int a = 0; a < 4; ++a) {
                vector[a] += column[a] * window[i];
                for (int b = 0; b < 4; ++b)
                    matrix[4 * a + b] += column[a] * column[b];
            }
        }
        if (!solve_positive(matrix, tune ? 4 : 2, 4, vector))
            return std::nullopt;
        amplitude_v = {vector[0], vector[1]};
        // In units of the damping, a longer step would leave the range in which it is linear.
        const cdouble change = cdouble(vector[2], vector[3]) / amplitude_v;
        if (tune)
            pole -= pole.real() * change / std::max(1.0, 2 * std::abs(change));
    }
    if (!(-pole.real() * d_max_samples > ringing_time_constants / 2 &&
          std::abs(amplitude_v) < 4 * peak_v))
        return std::nullopt;

    // It starts where, traced back, it stops taking anything from the squared error.
    std::size_t start = first;
    double gain = 0;
    double best_gain = 0;
    for (std::size_t back = 1; back <= std::min(first, d_reach / 4); ++back) {
        const double model = (amplitude_v * std::exp(-1.0 * back * pole)).real();
        gain += model * (2 * window[first - back] - model);
        if (gain > best_gain) {
            best_gain = gain;
            start = first - back;
        }
    }
    amplitude_v *= std::exp(-1.0 * (first - start) * pole);
    if (pole.imag() < 0) {
        pole = std::conj(pole);
        amplitude_v = std::conj(amplitude_v);
    }

    Impulse impulse;
    impulse.first_sample = start;
    impulse.sample_count = end_for(ringing_time_constants) - start;
    impulse.amplitude_v = std::abs(amplitude_v);
    impulse.frequency_hz = pole.imag() / two_pi * d_rate_hz;
    impulse.phase_rad =
        std::remainder(std::arg(amplitude_v) + pi / 2 - pole.imag() * start, two_pi);
    impulse.decay_s = -1 / (pole.real() * d_rate_hz);
    return impulse;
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
