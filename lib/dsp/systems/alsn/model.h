// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/components.h"
#include "dsp/systems/alsn/least_squares.h"
#include "dsp/systems/alsn/templates.h"

namespace gr::trc::dsp::alsn {

//! What a window is made of. Amplitudes are in levels.
struct Components {
    Keying keying;
    std::vector<PowerLine> lines;
    std::vector<Bell> bells;
    double scale = 1; //!< The signal's amplitude, or before it is fitted a guess at it.

    //! Unlike a weak bell, it cannot be a piece of a code.
    bool is_strong(double bell_peak) const { return bell_peak > 1.6 * scale; }
    //! A weak bell must be too narrow to pass for a gap.
    double widest_bell(double bell_peak) const { return is_strong(bell_peak) ? 4 : 2; }
};

//! The input less some interference, and turned back by the carrier's offset.
struct Signal {
    Series values;
    std::vector<double> weights; //!< 0 under a bell: what lies there is evidence for nothing.
};

//! A window taken apart.
struct Fit : Components {
    Signal signal;          //!< Without the lines and the bells.
    Signal with_weak_bells; //!< Without the lines and the strong bells.
    Series residual;        //!< The input less all components, faded out under strong bells.
    Series lines_wave;      //!< The sum of the lines.
    Series remainder;       //!< The residual as it was before any signal was fitted.
    double misfit = 0;      //!< The objective function: the residual's energy.
    double noise_power = 0; //!< Of one value, were the residual white.

    //! Whether the residual is more than noise.
    bool is_poor() const;
};

/*!
 * The linear part of eq. (14) in Ananieva (2018): the amplitudes of all components at once, with
 * every cross term, also that which eq. (10) drops.
 */
class Model
{
public:
    explicit Model(std::size_t size);

    //! Takes a window, and leaves the fit without components.
    void load(const cdouble* envelope, const double* weights, Fit& fit);
    const std::vector<double>& input_weights() const { return d_weights; }
    //! Solves for the amplitudes. The lines' frequencies and the bells' shapes take a Newton step.
    void solve(Fit& fit);

private:
    void add_columns(const Fit& fit);
    std::size_t read_lines(Fit& fit);
    std::size_t read_bells(std::size_t column, Fit& fit);
    void read_signal(std::size_t column, Fit& fit);
    void summarise(Fit& fit) const;

    std::size_t d_size;
    Polynomials d_polynomials;
    LeastSquares d_solver;
    Series d_input;
    std::vector<double> d_weights;
    std::vector<double> d_trust; //!< The weights, less under strong bells.
    Series d_weak_wave, d_strong_wave, d_carrier, d_scratch;
};

} // namespace gr::trc::dsp::alsn
