// SPDX-License-Identifier: GPL-3.0-or-later

// Tests of whether a fit has the shape of a code at all, and its measured lengths.
#pragma once

#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

//! Crosstalk between the pulses of a code must not make a code with more pulses of it.
bool is_uneven(const Fit& fit);

//! Whether bells hide so much that the rest proves nothing.
bool hides_edges(const Fit& fit);

//! Whether the carrier swells and fades, as in a beat, rather than being switched.
bool has_soft_edges(const Fit& fit);

//! A carrier with breaks in it equals a steady one plus, in antiphase, pulses where the breaks are.
bool is_inverted(const Fit& fit);

/*!
 * A line on the carrier can bend to half the height of another code, whose pulses and gaps then
 * both pass for pulses, in opposite phases. So with such a line, phases that jump need a close fit.
 */
bool leans_on_line(const Fit& fit);

//! A pulse or gap that the window holds whole.
struct Length {
    std::size_t element; //!< Its index in the pattern.
    double steps;
};
std::vector<Length> measure_lengths(const Keying& keying);

//! Each pulse and gap of the pattern, averaged over the window.
std::vector<alsn_element> measure_elements(const Keying& keying);

} // namespace gr::trc::dsp::alsn
