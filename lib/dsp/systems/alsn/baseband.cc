// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/baseband.h"

#include "dsp/core/simd.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

struct Moments {
    cdouble plain, ramped;
};

//! The sums of x[i] e[i] and of i x[i] e[i].
TRC_VECTORISED Moments moments(const float* x, const float* cosine, const float* sine, int count)
{
    float real = 0, imag = 0, ramped_real = 0, ramped_imag = 0;
#pragma omp simd reduction(+ : real, imag, ramped_real, ramped_imag)
    for (int i = 0; i < count; ++i) {
        real += x[i] * cosine[i];
        imag += x[i] * sine[i];
        ramped_real += x[i] * cosine[i] * static_cast<float>(i);
        ramped_imag += x[i] * sine[i] * static_cast<float>(i);
    }
    return {{real, imag}, {ramped_real, ramped_imag}};
}

} // namespace

Baseband::Baseband(double rate_hz, double centre_hz, std::size_t window_samples)
    : d_step_samples(step_s * rate_hz), d_window_samples(window_samples)
{
    for (std::size_t i = 0; i < d_step_samples + 1; ++i) {
        const cdouble turn = phasor(-centre_hz / rate_hz * i);
        d_cosine.push_back(turn.real());
        d_sine.push_back(turn.imag());
    }
    // The window may lack a fraction of its last sample, which has no weight anyway.
    const std::size_t steps = (window_samples + 0.999) / d_step_samples;
    for (std::size_t step = 0; step < steps; ++step)
        d_rotations.push_back(phasor(-centre_hz / rate_hz * first_sample(step)));
}

std::size_t Baseband::first_sample(std::size_t step) const
{
    return std::min<std::size_t>(std::ceil(step * d_step_samples - 1e-6), d_window_samples);
}

void Baseband::run(const float* window, double gain, Series& envelope) const
{
    envelope.assign(size(), 0);
    for (std::size_t step = 0; step < d_rotations.size(); ++step) {
        const std::size_t first = first_sample(step);
        const Moments sums =
            moments(window + first, d_cosine.data(), d_sine.data(), first_sample(step + 1) - first);
        const cdouble scale = d_rotations[step] * (gain / (2 * d_step_samples));
        const cdouble flat = scale * sums.plain;
        const cdouble ramp =
            scale * (sums.ramped + (first - step * d_step_samples) * sums.plain) / d_step_samples;
        // Each step is one straight quarter of four triangles.
        const cdouble quarters[] = {ramp, flat + ramp, 2.0 * flat - ramp, flat - ramp};
        for (std::size_t quarter = 0; quarter < 4; ++quarter) {
            if (step >= quarter && step - quarter < size())
                envelope[step - quarter] += quarters[quarter];
        }
    }
}

double Baseband::response(double offset_hz)
{
    const double angle = two_pi * step_s * offset_hz;
    return angle == 0 ? 1 : square(std::sin(angle) / angle);
}

double Baseband::rise(double steps)
{
    const double tail = square(std::max(0.0, 2 - std::abs(steps))) / 8;
    return steps < 0 ? tail : 1 - tail;
}

} // namespace gr::trc::dsp::alsn
