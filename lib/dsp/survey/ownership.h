// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

/*!
 * The modulated carriers among a section's lines, of whatever system, with no readings.
 *
 * Keying, shifts and phase steps all leave an envelope |z| that is either 0 or one amplitude, where
 * as many unrelated lines give one that wanders. The skirt's corner is the bound on a Fourier
 * coefficient: mean |dz / dt| / (2 pi amplitude).
 */
std::vector<Sighting> find_modulated(const Scan& scan, std::vector<Line> lines);

//! The lines that none of the signals can account for, by their places and their sizes.
std::vector<Line> foreign_lines(std::vector<Line> lines, const std::vector<Sighting>& signals);

//! The impulses that are too tall to be the signals' own pulses, by `min_v` or more.
Impulses impulses_above(const Impulses& found, const std::vector<Sighting>& signals,
                        float min_v = 0);

} // namespace gr::trc::dsp::survey
