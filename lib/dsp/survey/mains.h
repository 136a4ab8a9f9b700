#pragma once

#include "dsp/families.h"

namespace gr::trc::dsp::survey {

std::vector<Line> without(std::vector<Line> lines, const std::optional<Family>& family);

//! The amplitude of one of a family's lines; 0 if it is not among them.
float harmonic_v(const std::vector<Line>& lines, const Family& family, int order);

//! The mains, even where a converter has its fundamental, or a harmonic, near 50 or 60 Hz too.
std::optional<Family> tell_mains(const std::vector<Line>& lines);

} // namespace gr::trc::dsp::survey
