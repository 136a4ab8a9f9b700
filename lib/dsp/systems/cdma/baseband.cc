// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/baseband.h"

#include "dsp/core/resampler.h"
#include "dsp/core/simd.h"
#include "dsp/core/tones.h"

#include <cmath>
#include <volk/volk.h>

namespace gr::trc::dsp::cdma {
namespace {

constexpr double cutoff_hz = 135.0;
constexpr double kaiser_beta = 7.7;
constexpr double half_length_s = (window_s - 2 * word_s) / 2;

} // namespace

double filter_response(double delay_s)
{
    constexpr double fine_rate_hz = 16 * baseband_rate_hz;
    static const int half = std::lround(half_length_s * fine_rate_hz);
    static const auto taps = kaiser_low_pass(half, cutoff_hz / fine_rate_hz, kaiser_beta);
    const long step = std::lround(delay_s * fine_rate_hz);
    return std::abs(step) < half ? taps[half + step] : 0;
}

double filter_gain(double offset_hz)
{
    constexpr double step_s = 1 / (2 * baseband_rate_hz);
    double gain = 1;
    for (int step = 1; step * step_s < half_length_s; ++step)
        gain += 2 * filter_response(step * step_s) * std::cos(two_pi * offset_hz * step * step_s);
    return gain * 2 * cutoff_hz * step_s;
}

double independent_share()
{
    static const double share = [] {
        double sum = 0;
        for (int index = -word_samples / 2; index < word_samples / 2; ++index)
            sum += std::pow(filter_gain(index * line_spacing_hz), 2);
        return sum / word_samples;
    }();
    return share;
}

double energy(const Envelope& wave)
{
    return inner(wave, wave).real();
}

cfloat inner(const Envelope& reference, const Envelope& wave, int first, int count)
{
    cfloat sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, &wave[first], &reference[first], count);
    return sum;
}

cfloat inner(const Envelope& reference, const Envelope& wave)
{
    return inner(reference, wave, 0, static_cast<int>(wave.size()));
}

TRC_VECTORISED void add_scaled(Envelope& wave, cfloat gain, const Envelope& part)
{
    cfloat* sums = wave.data();
    const cfloat* parts = part.data();
    const std::size_t count = wave.size();
#pragma omp simd
    for (std::size_t index = 0; index < count; ++index)
        sums[index] += gain * parts[index];
}

void shift_frequency(Envelope& wave, double offset_hz, double sweep_hz_per_s)
{
    std::array<float, window_samples> real, imag;
    write_phasors(real.data(), imag.data(), window_samples,
                  Phase::about(word_s, offset_hz, sweep_hz_per_s, baseband_rate_hz));
    for (int index = 0; index < window_samples; ++index)
        wave[index] *= cfloat(real[index], imag[index]);
}

} // namespace gr::trc::dsp::cdma
