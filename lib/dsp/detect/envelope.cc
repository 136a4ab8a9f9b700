// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/envelope.h"

#include "dsp/core/simd.h"

namespace gr::trc::dsp {

namespace {

//! The sums of x[i] e[i] and of i x[i] e[i].
TRC_VECTORISED std::pair<cdouble, cdouble> moments(const float* x, const Wave& e, int count)
{
    const float *cosine = e.re.data(), *sine = e.im.data();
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

EnvelopeFilter::EnvelopeFilter(double rate_hz, double centre_hz, double step_s,
                               std::size_t window_samples)
    : d_step_samples(step_s * rate_hz), d_window_samples(window_samples),
      d_carrier(d_step_samples + 2)
{
    for (std::size_t i = 0; i < d_carrier.size(); ++i)
        d_carrier.set(i, cfloat(phasor(-centre_hz / rate_hz * i)));
    // The window may lack a fraction of its last sample, which has no weight anyway.
    const std::size_t steps = (window_samples + 0.999) / d_step_samples;
    for (std::size_t step = 0; step < steps; ++step)
        d_rotations.push_back(phasor(-centre_hz / rate_hz * first_sample(step)));
}

std::size_t EnvelopeFilter::first_sample(std::size_t step) const
{
    return std::min<std::size_t>(std::ceil(step * d_step_samples - 1e-6), d_window_samples);
}

void EnvelopeFilter::run(const float* window, double gain, Wave& envelope) const
{
    envelope = Wave(size());
    for (std::size_t step = 0; step < d_rotations.size(); ++step) {
        const std::size_t first = first_sample(step);
        const auto [plain, ramped] =
            moments(window + first, d_carrier, first_sample(step + 1) - first);
        const cdouble scale = d_rotations[step] * (gain / (2 * d_step_samples));
        const cdouble flat = scale * plain;
        const cdouble ramp =
            scale * (ramped + (first - step * d_step_samples) * plain) / d_step_samples;
        // Each step is one straight quarter of four triangles.
        const cdouble quarters[] = {ramp, flat + ramp, 2.0 * flat - ramp, flat - ramp};
        for (std::size_t quarter = 0; quarter < 4; ++quarter) {
            if (const std::size_t k = step - quarter; step >= quarter && k < size())
                envelope.set(k, envelope[k] + cfloat(quarters[quarter]));
        }
    }
}

double EnvelopeFilter::response(double turns_per_step)
{
    const double angle = two_pi * turns_per_step;
    return angle == 0 ? 1 : square(std::sin(angle) / angle);
}

const cfloat* transform(ComplexFft& fft, const Wave& wave)
{
    for (std::size_t n = 0; n < wave.size(); ++n)
        fft.input()[n] = wave[n];
    return fft.run();
}

Peak parabola_peak(int place, int count, double before, double at, double after)
{
    const double bend = 2 * at - before - after;
    const bool is_peak = bend > 0 && at >= before && at >= after;
    const double offset = is_peak ? (after - before) / (2 * bend) : 0;
    return {(place + offset) / count, at + offset * (after - before) / 4};
}

Peak PeakSearch::strongest(double min_turns_per_step, double max_turns_per_step) const
{
    const int bins = d_fft.size();
    const auto bin_power = [&](int bin) { return power(d_fft.output()[bin + (bin < 0) * bins]); };
    int best = std::lround(min_turns_per_step * bins);
    float best_power = 0;
    for (int bin = best, last = std::lround(max_turns_per_step * bins); bin <= last; ++bin) {
        if (bin_power(bin) > best_power) {
            best_power = bin_power(bin);
            best = bin;
        }
    }
    const Peak peak = parabola_peak(best, bins, std::sqrt(bin_power(best - 1)),
                                    std::sqrt(best_power), std::sqrt(bin_power(best + 1)));
    return {peak.turns, peak.value / d_size};
}

} // namespace gr::trc::dsp
