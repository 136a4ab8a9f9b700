// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

//! With no readings: only what foreign_lines() and impulses_above() need.
Sighting as_sighting(const Carrier& carrier);

//! The lines that none of the signals can account for, by their places and their sizes.
std::vector<Line> foreign_lines(std::vector<Line> lines, const std::vector<Sighting>& signals);

/*!
 * Drops the codes that were read from the far sidebands of a measured carrier. Beside a line of the
 * mains, those look like keying of that line.
 */
void drop_echoes(std::vector<Sighting>& signals, const std::vector<Carrier>& carriers,
                 const Spectrum& whole);

//! Drops the carriers that are a lobe of some signal's spectrum, and no signal themselves.
void drop_lobes(std::vector<Carrier>& carriers, const std::vector<Sighting>& signals);

//! The impulses that are too tall to be the signals' own pulses, by `min_v` or more.
Impulses impulses_above(const Impulses& found, const std::vector<Sighting>& signals,
                        float min_v = 0);

} // namespace gr::trc::dsp::survey
