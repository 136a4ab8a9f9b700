// SPDX-License-Identifier: GPL-3.0-or-later

// What the survey's spectra say for and against a track circuit.
#pragma once

#include "dsp/survey/search.h"

namespace gr::trc::dsp::track {

/*!
 * The amplitudes at which the spectra suggest a circuit, the greatest first: none, one, or two
 * where a train passes. It is cheap and generous, since a wrong one costs only time.
 *
 * \param steady_lines  Those of the whole section.
 */
std::vector<float> suggested_amplitudes_v(const survey::Scan& scan,
                                          const std::vector<Line>& steady_lines, double carrier_hz,
                                          double modulation_hz);

/*!
 * Whether a circuit's three lines are only part of a longer comb: the far sidebands or the aliases
 * of another carrier, however that is modulated.
 *
 * The sideband of order k of a keyed carrier is at most 1 / k of the first. So on at least one side
 * of a skirt, and on neither of a circuit, orders 2 to 7 keep the size of the first. Lines that the
 * `stronger` circuits account for do not count.
 */
bool is_in_comb(const Spectrum& whole, const survey::Sighting& circuit,
                const std::vector<survey::Sighting>& stronger);

} // namespace gr::trc::dsp::track
