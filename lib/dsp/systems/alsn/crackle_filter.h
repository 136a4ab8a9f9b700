// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"

namespace gr::trc::dsp::alsn {

/*!
 * The nonlinear receiver's converter, applied to the error of a linear predictor.
 *
 * On the input itself, a strong power line would set sigma and let the crackle through. The
 * predictor spans a period of the mains, so the line, its harmonics and a strong signal pass
 * unchanged. So does all input without crackle.
 */
class CrackleFilter
{
public:
    CrackleFilter(double rate_hz, double level_v, std::size_t window_samples);

    //! The window without its crackle, in levels. What the last window shared is not done again.
    const float* clean(const Frame& frame);
    //! Whether the last window had any.
    bool found_crackle() const { return d_crackle_end > 0; }

private:
    void start(const float* window);
    void pass(const float* input, std::size_t first, std::size_t end);
    bool has_crackle(const float* input, std::size_t count);
    void fit_predictor(std::size_t first);
    void follow_sigma(const float* input, std::size_t first);
    void filter(const float* input, std::size_t first, std::size_t end);

    double d_rate_hz;
    float d_per_volt;
    std::size_t d_spacing;         //!< Samples between the predictor's taps.
    std::vector<float> d_taps;     //!< The oldest first.
    std::size_t d_segment_samples; //!< Each segment is filtered as the one before it teaches.
    float d_boost_up;

    std::vector<float> d_cleaned;
    std::vector<float> d_trusted; //!< The input, with predictions in place of its outliers.
    std::vector<float> d_past, d_scratch;
    double d_last_start_s = -INFINITY;
    std::size_t d_crackle_end = 0;

    float d_sigma = 0;
    float d_gain = 1; //!< 1 / mean w(u), which keeps a weak signal's amplitude.
};

} // namespace gr::trc::dsp::alsn
