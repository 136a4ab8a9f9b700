// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/impulses.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

//! Drops the track circuits that may be no more than aliases of a far stronger one's edges.
void drop_aliases(std::vector<Sighting>& signals, double rate_hz);

//! The lines that none of the signals can account for, by their places and their sizes.
std::vector<Line> foreign_lines(std::vector<Line> lines, const std::vector<Sighting>& signals);

//! The impulses that are too tall to be the signals' own pulses, by `min_v` or more.
Impulses impulses_above(const Impulses& found, const std::vector<Sighting>& signals,
                        float min_v = 0);

} // namespace gr::trc::dsp::survey
