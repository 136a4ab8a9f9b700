// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"

namespace gr::trc::dsp::track {

/*!
 * The form of the keying. With d the duty, r the rounding and x = order + restart_turns, the line
 * `order` keying frequencies from the carrier has, for a peak of 1 and a pulse at time 0,
 *
 *     c = sin(pi d x) / (pi x) * exp(j x atan r) / (1 + j x r)
 *
 * The exponential takes out the filter's delay, which is part of the time shift.
 */
struct KeyingShape {
    static constexpr int unfiltered_order = 99;

    float duty = 0.5F;
    float rounding = 0;                   //!< Keying frequency over a one-pole filter's corner.
    int highest_order = unfiltered_order; //!< A steep filter passes no sideband above this.
    //! The step of phase from pulse to pulse, where the generator starts its carrier anew.
    float restart_turns = 0;

    cfloat coefficient(int order) const;
};

//! An on-off keyed carrier as it stands at the middle of its window.
struct KeyedCarrier {
    double carrier_hz = 0; //!< Of the line of order 0.
    double modulation_hz = 0;
    double keying_turns = 0; //!< Keying periods since the middle of a pulse.
    cfloat amplitude_v = 0;  //!< Peak, with the phase of a cosine.
    KeyingShape shape;
    float error_hz = 0; //!< Standard error of either frequency, where it was measured from lines.

    double line_hz(int order) const { return carrier_hz + order * modulation_hz; }
    //! The frequency within a pulse.
    double oscillator_hz() const { return carrier_hz - shape.restart_turns * modulation_hz; }
    //! The line of that order, as a phasor at the middle of the window.
    cfloat line_v(int order) const;
    bool owns(const Line& line) const;
    //! The start of the first pulse in the window: the paper's time shift.
    double shift_s(double window_s) const;
    void add_to(float* window, std::size_t size, double rate_hz) const;
};

//! Real generators keep their keying frequency within this share.
inline constexpr double modulation_tolerance = 0.03;

//! How far a carrier may be from nominal, unless the user says otherwise.
double usual_tolerance_hz(double carrier_hz, double modulation_hz);

//! A carrier line with both first sidebands, in the sizes and phases that keying gives them.
std::optional<KeyedCarrier> find_keyed(const std::vector<Line>& lines, double carrier_hz,
                                       double tolerance_hz, double modulation_hz);

//! Two lines of like size on either side of a carrier, as a generator that restarts it gives.
std::optional<KeyedCarrier> find_restarting(const std::vector<Line>& lines, double carrier_hz,
                                            double modulation_hz);

} // namespace gr::trc::dsp::track
