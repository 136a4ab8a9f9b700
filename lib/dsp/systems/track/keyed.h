// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"

namespace gr::trc::dsp::track {

//! The form of the keying: its duty, and what the filters on its way have left of its edges.
struct KeyingShape {
    float duty = 0.5F;
    float rounding = 0;     //!< Keying frequency over the corner of a one-pole filter.
    int highest_order = 99; //!< A steep filter passes no sideband above this.

    //! The line `order` keying frequencies from the carrier, for a peak of 1 and a pulse at time 0.
    cfloat coefficient(int order) const;
};

//! An on-off keyed carrier as it stands at the middle of its window.
struct KeyedCarrier {
    double carrier_hz = 0;
    double modulation_hz = 0;
    double keying_turns = 0; //!< Keying periods since the middle of a pulse.
    cfloat amplitude_v = 0;  //!< Peak, with the phase of a cosine.
    KeyingShape shape;
    float error_hz = 0; //!< Standard error of either frequency, where it was measured from lines.

    double line_hz(int order) const { return carrier_hz + order * modulation_hz; }
    //! 0 or +-1 if a window cannot tell the frequency from the carrier or that sideband.
    std::optional<int> main_order_at(double frequency_hz, double window_s) const;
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

} // namespace gr::trc::dsp::track
