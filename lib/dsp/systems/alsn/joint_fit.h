// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

/*!
 * Minimises the objective function of eq. (14) in Ananieva (2018): the code, its shift, A and B,
 * together with the pulses and the power line.
 *
 * The code and its shift are searched, and lines and bells are added while the residual has any.
 * After each step the Model solves for all amplitudes again.
 */
class JointFit
{
public:
    JointFit(const std::vector<Pattern>& patterns, std::size_t size);

    //! Without `with_interference` the signal is fitted alone, as the nonlinear receiver does.
    const Fit& run(const cdouble* envelope, const double* weights, const Channels& log_priors,
                   bool with_interference);
    Templates& templates() { return d_templates; }

private:
    void start_with_interference();
    void remove_plain_interference();
    void try_from_edges(const Components& start);
    Placement search_again(const Channels& log_priors);
    void fit_signal(const Placement& placement);
    void refine_signal();

    bool add_bell(double min_peak, double min_wide_peak);
    bool add_line(double min_amplitude);
    bool add_remaining_interference();
    void find_line_in_gaps();
    void drop_weak_lines();

    double residual_quantile(double share);

    std::size_t d_size;
    Templates d_templates;
    LineSearch d_line_search;
    Model d_model;
    Fit d_fit;
    Series d_scratch;
    std::vector<float> d_powers;
};

} // namespace gr::trc::dsp::alsn
