#pragma once

#include "dsp/framer.h"

#include <array>

namespace gr::trc::dsp::alsn {

/*!
 * The nonlinear receiver's converter, applied to the error of a linear predictor.
 *
 * On the input itself, a strong power line would set sigma and let the crackle through. The
 * predictor takes out the line, its harmonics and a strong signal, and they pass unchanged.
 */
class CrackleFilter
{
public:
    CrackleFilter(double rate_hz, double level_v, std::size_t window_samples);

    //! The window without its crackle, in levels. What the last window shared is not done again.
    const float* clean(const Frame& frame);

private:
    static constexpr std::size_t order = 16;

    void start(const float* window);
    void filter(const float* input, std::size_t first, std::size_t end);
    void adapt(std::size_t end);
    void fit_predictor(std::size_t first, std::size_t end);

    double d_rate_hz;
    float d_per_volt;
    std::size_t d_spacing; //!< Samples between the predictor's taps.
    std::size_t d_segment_samples;
    float d_boost_up, d_boost_down;

    std::vector<float> d_cleaned;
    std::vector<float> d_trusted; //!< The input, with predictions in place of its outliers.
    std::vector<float> d_errors;
    std::vector<float> d_scratch;
    double d_last_start_s = -INFINITY;

    std::array<float, order> d_taps{};
    float d_sigma = 0;
    float d_gain = 1;  //!< 1 / mean w(u), which keeps a weak signal's amplitude.
    float d_boost = 1; //!< Raises sigma while errors stay large: an edge is not crackle.
};

} // namespace gr::trc::dsp::alsn
