// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

// Lines that the rest of the spectrum predicts in the carrier's band. There they may hide under
// the signal, or add up to a likeness of it.

#include "dsp/systems/track/observation.h"

namespace gr::trc::dsp::track {

//! The lines of the spectrum, less those of the signal's and the adjacent circuits' keying.
std::vector<Line> lines_without_circuits(const Observation& seen,
                                         const std::vector<KeyedCarrier>& adjacent);

/*!
 * A model without the signal: the mains' harmonics, the adjacent circuits' sidebands, and whatever
 * other line of `others` is plain to see in the band.
 */
BandModel expect_surroundings(const Observation& seen, const Surroundings& known,
                              const std::vector<Line>& others);

//! Adds a converter's harmonics, which take the places of unknown lines that turn out to be theirs.
void expect_converter(const Observation& seen, const HarmonicSeries& converter, BandModel& model);

} // namespace gr::trc::dsp::track
