// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/templates.h"
#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

//! A window's envelope, in levels.
struct Input {
    Wave envelope;
    std::vector<float> weights;
    bool is_linear = true; //!< After the converters, lines and impulses have lost their shapes.
};

/*!
 * Minimises the objective function of eq. (14) in Ananieva (2018): the code, its shift, A and B,
 * together with the impulses and the power line. Input that is not linear gets the signal alone.
 *
 * The code and its shift are searched, and lines and impulses are added while the residual has any.
 * After each step the Model solves for all amplitudes again. The estimators of interference/ see
 * samples and not the signal, and would take a code's own lines and pulses for interference.
 */
class JointFit
{
public:
    JointFit(const std::vector<KeyingPattern>& patterns, std::size_t size);

    //! Fits the last `size` values.
    void run(const Input& input, const Templates::Bonus& log_priors);
    const Fit& fit() const { return d_fit; }
    Templates& templates() { return d_templates; }

private:
    void start_with_interference();
    void try_from_edges(Fit start);
    void fit_signal(const Placement& placement);
    void refine_signal();

    bool add_impulse(double min_peak, double min_wide_peak);
    bool add_line(double min_amplitude);
    bool add_remaining_interference();
    PowerLine strongest_line(const Wave& envelope, double reach_turns);
    double residual_quantile(double share) const;

    std::size_t d_size;
    Templates d_templates;
    PeakSearch d_search;
    Model d_model;
    Fit d_fit;
};

} // namespace gr::trc::dsp::alsn
