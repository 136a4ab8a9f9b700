// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"
#include "dsp/systems/track/search.h"

namespace gr::trc::dsp::track {

/*!
 * Gives the candidate its veto, if the fitted signal may be something else, and its period, with
 * which the relay goes on testing. There are two tests.
 *
 * **The winner must explain the window.** It does not if much is blanked, or if it needs a crowd of
 * lines from no known source: among many, three may well look like the signal.
 *
 * **No other periodic modulation may explain it too.** Whatever repeats at 1/n of the keying
 * frequency can supply all of the signal's lines, at any duty, depth, shift or phase. But it also
 * has lines elsewhere on its grid. With P_j the foreign power at grid point j, and s that of the
 * signal's first sideband, both over the noise, the rival's evidence is
 *
 *     sum_j ln(1 - p + p exp(P_j s / (1 + s)) / (1 + s))
 *
 * without its greatest term, since one stray line may lie anywhere.
 */
void weigh_rivals(BandSearch& search, const std::vector<KeyedCarrier>& adjacent, double noise_ratio,
                  Candidate& candidate);

} // namespace gr::trc::dsp::track
