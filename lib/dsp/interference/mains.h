// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/harmonic_series.h"

namespace gr::trc::dsp {

/*!
 * The mains among the lines of a spectrum, which come the strongest first. The amplitude of its
 * fundamental is harmonic_v(lines, *mains, 1).
 *
 * It is the series of odd harmonics, with its fundamental f within 2 % of f0 = 50 or 60 Hz, that
 * has the greatest
 *
 *     evidence + 6 [the fundamental is a line] - |f / f0 - 1| / 2 %
 *
 * A converter's series that explains more has first claim on the lines, since some of them can
 * pass for the mains'. The mains is then sought in the rest, and where that series is uneven.
 */
std::optional<HarmonicSeries> find_mains(const std::vector<Line>& lines);

} // namespace gr::trc::dsp
