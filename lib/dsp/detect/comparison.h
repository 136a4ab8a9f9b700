// SPDX-License-Identifier: GPL-3.0-or-later

// The comparison of hypotheses about a keyed carrier. A hypothesis is any waveform that can be
// rendered on the envelope's steps.
#pragma once

#include "dsp/detect/envelope.h"

namespace gr::trc::dsp {

/*!
 * The noise power of an envelope's values, measured where no keying reaches, right or wrong.
 *
 * Keying moves the envelope along a straight line. So with c = z[k + 1] - z[k - 1], only noise is
 * in Im((z[k + 1] - 2 z[k] + z[k - 1]) conj(c)) / |c|, whose variance is 3 / 8 of its power.
 * Values with less than half a weight are left out.
 */
double noise_floor(const Wave& envelope, const std::vector<float>& weights);

/*!
 * The same from the spectrum between two offsets, on the noisier side of the carrier. Whatever
 * turns about the carrier more slowly passes for noise in noise_floor(), but not here.
 */
double noise_floor_between(const Wave& envelope, double min_turns_per_step,
                           double max_turns_per_step);

/*!
 * The power of a residual's means over six steps, which is about as long as codes differ for.
 * Unlike noise, a wrong fit keeps its power there.
 */
double slow_power(const Wave& residual, const std::vector<float>& weights);
//! What white noise keeps: the mean of its correlation over all pairs of six values.
inline constexpr double white_slow_share = 0.4184;

/*!
 * What is left unexplained by a carrier of one size that is shifted or stepped in any way: the
 * variance of the envelope's size, once the brief dips at steps of phase are closed.
 */
double size_variance(const Wave& envelope);

//! The keying that an envelope shows, once interference, phase and height are taken out of it.
struct KeyingEstimate {
    std::vector<float> values;  //!< 1 in a pulse and 0 in a gap, plus the real part of the noise.
    std::vector<float> weights; //!< 0 where an impulse hides the value.
    double noise_power = 0;     //!< Of a complex value.

    //! Weighted least squares for values = floor + depth * waveform. Only the depth is keying.
    struct Match {
        double floor, depth;
        double explained; //!< The energy that the depth takes from the residual.
    };
    Match match(const std::vector<float>& waveform) const;

    /*!
     * The log-likelihood ratio of one waveform over another, each at its own best floor and depth.
     * With d the difference of the fits, W the weights and R the noise's correlation, it is
     *
     *     (explained - rival's explained) (d' W d) / (noise_power d' W R W d)
     */
    double lead_nats(const std::vector<float>& waveform, const std::vector<float>& rival) const;

    //! The log-likelihood ratio of a pulse over a gap, for one value at full height.
    double step_nats() const
    {
        return 1 / (EnvelopeFilter::steps_per_independent_value * noise_power);
    }
};

} // namespace gr::trc::dsp
