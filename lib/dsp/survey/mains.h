// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/harmonic_series.h"

namespace gr::trc::dsp::survey {

std::vector<Line> without(std::vector<Line> lines, const std::optional<HarmonicSeries>& series);

//! The amplitude of one of a series's lines; 0 if it is not among them.
float harmonic_v(const std::vector<Line>& lines, const HarmonicSeries& series, int order);

//! The mains, even where a converter has its fundamental, or a harmonic, near 50 or 60 Hz too.
std::optional<HarmonicSeries> tell_mains(const std::vector<Line>& lines);

} // namespace gr::trc::dsp::survey
