#pragma once

#include "dsp/alsn/components.h"
#include "dsp/alsn/least_squares.h"
#include "dsp/alsn/templates.h"

namespace gr::trc::dsp::alsn {

//! A window taken apart. Amplitudes are in levels.
struct Fit {
    Keying keying;
    std::vector<PowerLine> lines;
    std::vector<Bell> bells;
    Series signal;               //!< The input less lines and bells, turned back by the offset.
    std::vector<double> weights; //!< 0 under a bell: what lies there is evidence for nothing.
    double noise_power = 0;      //!< Of one value.
};

/*!
 * Minimises the objective function of eq. (14) in Ananieva (2018): the code, its shift, A and B,
 * together with the pulses and the power line. All cross terms are kept, eq. (10)'s too.
 *
 * The amplitudes are linear, and solved at once. The code and its shift are searched. Frequencies,
 * edges and the bells' shapes take a Newton step after each solution.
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
    Placement start_with_interference();
    Placement search_again(const Channels& log_priors);
    void fit_signal(const Placement& placement);

    bool add_bell(double least_peak);
    bool add_line(double least_near_share, double least_amplitude);
    bool add_remaining_interference();
    bool drop_weak_lines();
    double widest_bell(double peak) const;

    void solve();
    void add_columns();
    void read_solution();
    void weigh();

    std::size_t d_size;
    Templates d_templates;
    Polynomials d_polynomials;
    LineSearch d_line_search;
    LeastSquares d_solver;

    Fit d_fit;
    Series d_input;
    std::vector<double> d_input_weights;
    Series d_line_wave, d_bell_wave, d_residual, d_carrier, d_scratch;
    std::vector<float> d_magnitudes;
    double d_scale = 1; //!< The signal's amplitude, or before it is fitted a guess at it.
};

} // namespace gr::trc::dsp::alsn
