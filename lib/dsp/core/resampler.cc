// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/resampler.h"

#include "dsp/core/lanes.h"
#include "dsp/core/numbers.h"
#include "dsp/core/simd.h"

#include <algorithm>
#include <cstdint>
#include <gnuradio/fft/window.h>
#include <numeric>

namespace gr::trc::dsp {

namespace {

constexpr double span_in_slow_samples = 12;
constexpr double cutoff_share = 0.47;
constexpr double kaiser_beta = 7;
constexpr std::size_t taps_multiple = 2 * lane_count;
constexpr double time_steps_per_slow_sample = 4096;

TRC_VECTORISED void filter(const float* padded, const float* bank, std::size_t taps,
                           std::size_t phases, std::size_t input_size, float gain, float* output,
                           std::size_t output_size)
{
    const double step = static_cast<double>(input_size * phases) / output_size;
    // Counted on from the last output, since a division would cost as much as the taps.
    const std::size_t whole_step = step / phases;
    std::size_t first = 0;
    for (std::size_t m = 0; m < output_size; ++m) {
        std::size_t phase = static_cast<std::int64_t>(m * step + 0.5) - first * phases;
        for (; phase >= phases; phase -= phases)
            ++first;
        const float* x = padded + first;
        const float* h = bank + phase * taps;
        Lanes even = {}, odd = {};
        for (std::size_t i = 0; i < taps; i += 2 * lane_count) {
            even += lanes_at(x + i) * lanes_at(h + i);
            odd += lanes_at(x + i + lane_count) * lanes_at(h + i + lane_count);
        }
        output[m] = gain * sum_of(even + odd);
        first += whole_step;
    }
}

} // namespace

std::vector<float> kaiser_low_pass(int half, double cutoff, double beta)
{
    std::vector<float> taps = gr::fft::window::kaiser(2 * half + 1, beta);
    for (int n = 1; n <= half; ++n)
        taps[half - n] = taps[half + n] *= std::sin(two_pi * cutoff * n) / (two_pi * cutoff * n);
    return taps;
}

Resampler::Resampler(std::size_t input_size, std::size_t output_size)
    : d_input_size(input_size), d_output_size(output_size)
{
    if (input_size == output_size)
        return;
    const double ratio = std::max(1.0, static_cast<double>(input_size) / output_size);
    const double half_span = span_in_slow_samples * ratio / 2;
    d_taps = (static_cast<std::size_t>(2 * half_span) / taps_multiple + 1) * taps_multiple;
    d_phases = std::min(output_size / std::gcd(input_size, output_size),
                        static_cast<std::size_t>(time_steps_per_slow_sample / ratio) + 1);
    d_padded.resize(input_size + d_taps + 1);
    d_bank.resize(d_phases * d_taps);

    const long half = half_span * d_phases;
    const std::vector<float> prototype =
        kaiser_low_pass(half, cutoff_share / (ratio * d_phases), kaiser_beta);
    for (std::size_t phase = 0; phase < d_phases; ++phase) {
        float* h = &d_bank[phase * d_taps];
        for (std::size_t i = 0; i < d_taps; ++i) {
            const long lag = static_cast<long>((i + 1) * d_phases) -
                             static_cast<long>(d_taps / 2 * d_phases + phase);
            h[i] = std::abs(lag) < half ? prototype[half + lag] : 0;
        }
        const double sum = std::accumulate(h, h + d_taps, 0.0);
        std::transform(h, h + d_taps, h, [sum](float tap) { return tap / sum; });
    }
}

void Resampler::run(const float* input, float* output, float gain)
{
    if (d_bank.empty()) {
        std::transform(input, input + d_input_size, output, [gain](float x) { return gain * x; });
        return;
    }
    // Mirrored about each end's value, a strong slow wave goes on without a step or a kink.
    const std::size_t lead = d_taps / 2 - 1;
    const std::size_t last = d_input_size - 1;
    std::copy_n(input, d_input_size, &d_padded[lead]);
    for (std::size_t i = 1; i <= lead; ++i)
        d_padded[lead - i] = 2 * input[0] - input[std::min(i, last)];
    for (std::size_t i = 1; lead + last + i < d_padded.size(); ++i)
        d_padded[lead + last + i] = 2 * input[last] - input[last - std::min(i, last)];
    filter(d_padded.data(), d_bank.data(), d_taps, d_phases, d_input_size, gain, output,
           d_output_size);
}

} // namespace gr::trc::dsp
