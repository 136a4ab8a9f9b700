// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"
#include "dsp/systems/track/search.h"

namespace gr::trc::dsp::track {

//! What a line counts for where the whole candidate is below the threshold.
inline constexpr float absent_line_nats = -3;

//! A residual's line gives this in fewer than one window of e^3.
inline constexpr double sure_line_nats = 3;

// The arguments of these two are in deviations of a line's complex amplitude.

//! The log-likelihood ratio that a line's true size is `mean`, against 0.
double rice_nats(double measured, double mean);
//! The `line_nats` of weigh_lines().
double excess_nats(double measured, double bound);

//! How many times the assumed noise a fit's residual shows, beyond what chance gives.
double measure_noise_ratio(const BandFit& fit);

/*!
 * Only keying counts: each of the signal's three main lines must exceed, by itself, the most that
 * a residual at the threshold could put there. No line elsewhere, of any size, can help it.
 *
 * With a the line's measured amplitude, v its variance and b that bound, the evidence is the Rice
 * likelihood ratio of a stronger line m against b, averaged over two sizes of m:
 *
 *     line_nats = ln sum_m p(m) exp(-(m^2 - b^2) / v) I0(2 m |a| / v) / I0(2 b |a| / v)
 *
 * For any true amplitude up to b, its exponential has a mean of at most 1, as the relay needs.
 * A line that a foreign one covers proves nothing, and the far sidebands speak in its place.
 * The candidate is vetoed if a line is surely below its bound, or the carrier below both sidebands.
 *
 * \param model  The fit that holds the candidate. The search's own fit is overwritten.
 * \param hump_ratio  The share of the assumed noise that lies only around the carrier. That may be
 * a dense comb, which adds the same in every window and so does not average out.
 */
void weigh_lines(BandSearch& search, const Wave& band_v, BandModel model, double noise_ratio,
                 double hump_ratio, Candidate& candidate);

//! Whether the fitted signal was lost before the window's end, as when a train has just arrived.
bool is_fading(BandSearch& search);

} // namespace gr::trc::dsp::track
