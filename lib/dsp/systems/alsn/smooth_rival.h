// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/templates.h"
#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

/*!
 * "A more restrictive code or none, plus any smooth wave", which every code must beat.
 *
 * Beats, swells and combs near the carrier can draw a pulse or a gap, but not its edges. They are
 * taken as a sum of the window's slow cosines, each of which is used if it gains its penalty c.
 * With r_j the DCT of what a train of pulses leaves, in units of the noise, the train costs
 *
 *     sum over slow j of min(|r_j|^2, c)  +  sum over other j of |r_j|^2  +  its own penalties
 *
 * nats, at the best amplitude for each pulse. The candidate is costed in the same way.
 */
class SmoothRival
{
public:
    explicit SmoothRival(std::size_t size);

    //! The least lead of the fit's code. `step_nats` is that of a pulse of the fit's height.
    double lead_nats(const Fit& fit, double step_nats, Templates& templates,
                     const Templates::Bonus& log_priors);

private:
    void bridge_holes(std::vector<float>& values) const;
    std::vector<float> shape_of(const Pulse& pulse, float slowness) const;
    double cost_nats(PulseTrain& train, float slowness);
    Wave without_smooth(const std::vector<cdouble>& terms) const;

    std::vector<std::vector<float>> d_cosines; //!< Each with a mean square of 1.
    std::vector<float> d_weights;
    Wave d_signal;                       //!< In units of the noise.
    std::vector<cdouble> d_signal_terms; //!< Its DCT.
    std::vector<cdouble> d_smooth_terms; //!< Those that the last train left to the smooth wave.
};

} // namespace gr::trc::dsp::alsn
