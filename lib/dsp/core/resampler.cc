// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/resampler.h"

#include "dsp/core/lanes.h"
#include "dsp/core/numbers.h"
#include "dsp/core/simd.h"

#include <algorithm>

#include <gnuradio/fft/window.h>
#include <numeric>

namespace gr::trc::dsp {

namespace {

constexpr double span_in_slow_samples = 12;
constexpr double cutoff_share = 0.47;
constexpr double kaiser_beta = 7;
constexpr std::size_t taps_multiple = lane_count;
constexpr double time_steps_per_slow_sample = 4096;

//! The input, and a padded copy of its two ends, between which `skipped` samples are left out.
struct Source {
    const float* input;
    const float* padded;
    std::size_t size, taps, skipped;

    //! The samples under the taps, from that place in the padded input on.
    const float* from(std::size_t first) const
    {
        const std::size_t lead = taps / 2 - 1;
        if (first < lead)
            return padded + first;
        return first + taps <= lead + size ? input + first - lead : padded + first - skipped;
    }
};

//! Outputs that have the same taps, `input_step` and `output_step` apart. They share the taps'
//! loads.
template <std::size_t count>
[[gnu::always_inline]] inline void filter_some(const Source& source, std::size_t first,
                                               std::size_t input_step, const float* taps,
                                               float gain, float* output, std::size_t output_step)
{
    const float* samples[count];
    Lanes sums[count] = {};
    for (std::size_t k = 0; k < count; ++k)
        samples[k] = source.from(first + k * input_step);
    for (std::size_t i = 0; i < source.taps; i += lane_count) {
        const Lanes some_taps = unaligned_at(taps + i).lanes;
        for (std::size_t k = 0; k < count; ++k)
            sums[k] += unaligned_at(samples[k] + i).lanes * some_taps;
    }
    for (std::size_t k = 0; k < count; ++k)
        output[k * output_step] = gain * sum_of(sums[k]);
}

TRC_VECTORISED void filter(const Source& source, const float* bank, std::size_t phases, float gain,
                           float* output, std::size_t output_size)
{
    constexpr std::size_t group = 8;
    const double step = static_cast<double>(source.size * phases) / output_size;
    // The pattern of phases repeats after so many outputs and inputs.
    const std::size_t repeats = std::gcd(source.size, output_size);
    const std::size_t output_step = output_size / repeats;
    const std::size_t input_step = source.size / repeats;
    for (std::size_t repeat = 0; repeat < repeats;) {
        const bool is_whole = repeat + group <= repeats;
        for (std::size_t m = 0; m < output_step; ++m) {
            const auto tick = static_cast<std::size_t>(m * step + 0.5);
            const std::size_t first = repeat * input_step + tick / phases;
            const float* taps = bank + tick % phases * source.taps;
            float* place = output + repeat * output_step + m;
            if (is_whole)
                filter_some<group>(source, first, input_step, taps, gain, place, output_step);
            else
                filter_some<1>(source, first, 0, taps, gain, place, 0);
        }
        repeat += is_whole ? group : 1;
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
    d_padded.resize(std::min(input_size, 2 * d_taps) + d_taps + 1);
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
    const std::size_t end_size = std::min(d_taps, d_input_size);
    const std::size_t kept = std::min(2 * d_taps, d_input_size);
    std::copy_n(input, end_size, &d_padded[lead]);
    std::copy_n(input + d_input_size - end_size, end_size, &d_padded[lead + kept - end_size]);
    for (std::size_t i = 1; i <= lead; ++i)
        d_padded[lead - i] = 2 * input[0] - input[std::min(i, last)];
    for (std::size_t i = 1; lead + kept - 1 + i < d_padded.size(); ++i)
        d_padded[lead + kept - 1 + i] = 2 * input[last] - input[last - std::min(i, last)];
    filter({input, d_padded.data(), d_input_size, d_taps, d_input_size - kept}, d_bank.data(),
           d_phases, gain, output, d_output_size);
}

} // namespace gr::trc::dsp
