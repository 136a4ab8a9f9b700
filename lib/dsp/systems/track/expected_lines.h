// SPDX-License-Identifier: GPL-3.0-or-later

// Lines that the rest of the spectrum predicts in the carrier's band. There they may hide under
// the signal, or add up to a likeness of it.
#pragma once

#include "dsp/systems/track/observer.h"

namespace gr::trc::dsp::track {

void expect_harmonics(Observer& observer, const HarmonicSeries& series, Origin origin,
                      BandModel& model);
void expect_sidebands(Observer& observer, const KeyedCarrier& adjacent, BandModel& model);

//! The observer's lines, less those of the signal's and the adjacent circuits' keying.
void lines_without_circuits(const Observer& observer, const Estimates& estimates,
                            std::vector<Line>& lines);

} // namespace gr::trc::dsp::track
