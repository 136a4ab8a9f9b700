// SPDX-License-Identifier: GPL-3.0-or-later

// The components of Ananieva, "Reception of information signals of systems of railway automatic
// equipment in the conditions of action of three-component interference" (2018), in the envelope.
#pragma once

#include "dsp/core/least_squares.h"
#include "dsp/systems/alsn/pulses.h"

namespace gr::trc::dsp::alsn {

inline constexpr double on_carrier_turns = 1.6 * step_s;
inline constexpr std::size_t max_lines = 5;
inline constexpr std::size_t steps_per_impulse = 18;

//! The power line v_E, or another sinusoid. Its envelope is a polynomial, so that it may drift.
struct PowerLine {
    double turns_per_step = 0; //!< At the middle of the window.
    double amplitude = 0;
    double bend = 0; //!< Turns for a squared step from there.
    int degree = 1;

    bool is_on_carrier() const { return std::abs(turns_per_step) < on_carrier_turns; }
};

//! The impulse v_P = exp(-alpha (t - tau)^2) sin(beta (t - tau) + gamma pi).
struct GaussianPulse {
    double centre = 0; //!< tau, in steps.
    double width = 0;  //!< 1 / sqrt(alpha), in steps, with the envelope filter's own.
    double turns_per_step = 0;
    double peak = 0;
};

//! A window taken apart. Amplitudes are in levels.
struct Fit {
    PulseTrain train;
    std::vector<PowerLine> lines;
    std::vector<GaussianPulse> impulses;
    double scale = 1; //!< The signal's amplitude, or before it is fitted a guess at it.

    //! Without the strong lines and impulses, and turned back by the carrier's offset.
    Wave signal;
    std::vector<float> weights;      //!< 0 under an impulse: what lies there proves nothing.
    std::vector<float> weak_weights; //!< 0 only under a strong impulse.
    Wave residual;                   //!< Less all components, and faded under strong impulses.
    Wave lines_wave;                 //!< The strong lines, turned as the signal is.
    double misfit = 0;               //!< The objective function: the residual's energy.
    double residual_power = 0;       //!< Of one value, with what the fit took of it.

    //! Unlike a weak impulse, it cannot be a piece of a code.
    bool is_strong(const GaussianPulse& impulse) const { return impulse.peak > 1.6 * scale; }
};

/*!
 * The linear part of eq. (14): the amplitudes of all components at once, with every cross term,
 * also that which eq. (10) drops.
 */
class Model
{
public:
    explicit Model(std::size_t size);

    //! Takes the end of an envelope.
    void load(const Wave& envelope, const std::vector<float>& weights);
    const std::vector<float>& input_weights() const { return d_weights; }
    //! Solves for the amplitudes, and takes a Newton step on the lines' frequencies.
    void solve(Fit& fit);
    //! The shapes that a line's envelope is made of.
    std::vector<std::vector<float>> polynomials(const PowerLine& line) const
    {
        return {d_legendre.begin(), d_legendre.begin() + line.degree + 1};
    }

private:
    template <class Value>
    void add_column(Span where, Value&& value);
    void add_columns(const Fit& fit);
    void read_amplitudes(Fit& fit);
    void summarise(Fit& fit);

    std::size_t d_size;
    std::vector<std::vector<float>> d_legendre; //!< By degree, each with a mean square of 1.
    UpdatingLeastSquares d_solver;
    Wave d_input, d_column, d_phasors, d_carrier, d_weak, d_strong, d_pulses;
    std::vector<float> d_weights;
    std::vector<float> d_trust; //!< The weights, less under strong impulses.
};

} // namespace gr::trc::dsp::alsn
