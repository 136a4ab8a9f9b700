// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstddef>
#include <vector>

namespace gr::trc::dsp {

/*!
 * The 2 half + 1 taps of a low-pass filter, under GNU Radio's Kaiser window w:
 *
 *     h[half + n] = w[half + n] sinc(2 cutoff n),  with the cutoff in cycles a sample
 */
std::vector<float> kaiser_low_pass(int half, double cutoff, double beta);

/*!
 * Brings one window to another number of samples over the same time, with no delay.
 *
 * It keeps no state, so damage in one window cannot reach the next. Flat and free of aliases
 * (70 dB) up to `flat_share` of the lower rate. Equal sizes are copied.
 */
class Resampler
{
public:
    static constexpr double flat_share = 0.28;

    Resampler(std::size_t input_size, std::size_t output_size);

    std::size_t output_size() const { return d_output_size; }
    //! Writes output_size() samples, multiplied by `gain`.
    void run(const float* input, float* output, float gain = 1);

private:
    std::size_t d_input_size;
    std::size_t d_output_size;
    std::size_t d_taps = 0;
    std::size_t d_phases = 0;
    std::vector<float> d_bank;
    std::vector<float> d_padded;
};

} // namespace gr::trc::dsp
