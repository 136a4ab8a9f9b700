// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

//! Carriers are measured up to here, which holds every track circuit that a sound card can record.
inline constexpr double carriers_top_hz = 20000;

/*!
 * Finds and measures every keyed, shifted or phase-stepped carrier of a section, with no table.
 *
 * Each peak of the spectrum, from the strongest down, is tried as a carrier's strongest line,
 * unless it lies under the skirt of one that is found already.
 */
std::vector<Carrier> measure_carriers(const Spectrum& whole);

} // namespace gr::trc::dsp::survey
