// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"

namespace gr::trc::dsp::survey {

//! Below this share of the section's rms, a line may be the rounding of its samples.
inline constexpr float min_amplitude_v = 1e-5F;

/*!
 * The amplitudes at which the spectra suggest a track circuit, the greatest first: none, one, or
 * two where a train passes. It is cheap and generous, since a wrong one costs only time.
 *
 * \param steady_lines  Those of the whole section.
 */
std::vector<float> nominate(const Scan& scan, const std::vector<Line>& steady_lines,
                            double carrier_hz, double modulation_hz);

} // namespace gr::trc::dsp::survey
