// SPDX-License-Identifier: GPL-3.0-or-later

// Ananieva and Davidenko, "Synthesis of the nonlinear receiver of CACS signals in the conditions
// of the additive two-component interference" (2015). Here rho = 2 / sigma^2.
#pragma once

#include "dsp/detect/envelope.h"

namespace gr::trc::dsp::alsn {

//! v(u) / rho of eq. (17), as a function of (u / sigma)^2.
inline float correlation_weight(float ratio2)
{
    return 1 / (1 + ratio2);
}

//! w(u) / rho of eq. (18), as a function of (u / sigma)^2.
inline float energy_weight(float ratio2)
{
    return (1 - ratio2) / square(1 + ratio2);
}

//! The two converters of Fig. 3, with sigma following the input, and their sums step by step.
class Converters
{
public:
    Converters(double rate_hz, double carrier_hz, double level_v, std::size_t window_samples);

    /*!
     * For a template f, the sum of weights * envelope * f is the weighted correlation sum of
     * eq. (20), and that of weights * f^2 the weighted energy sum of eq. (21). The envelope is in
     * levels; the weights are 1 where the interference is no stronger than usual.
     */
    void run(const float* window, Wave& envelope, std::vector<float>& weights);

private:
    //! The median of |u| in each block.
    std::vector<float> block_medians_v(const float* window) const;

    double d_level_v;
    std::size_t d_block_samples;
    EnvelopeFilter d_correlation_sums, d_energy_sums;
    std::vector<float> d_correlation, d_energy;
};

} // namespace gr::trc::dsp::alsn
