// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

//! Interference is described up to here, which holds the mains' 27th harmonic.
inline constexpr double background_top_hz = 1400;

/*!
 * Adds to a section, whose signals are known, everything else: impulses, mains, converter, tones
 * and noise. `whole` is of the section's size, and is overwritten.
 */
void describe_background(const Scan& scan, Spectrum& whole, Section& section);

} // namespace gr::trc::dsp::survey
