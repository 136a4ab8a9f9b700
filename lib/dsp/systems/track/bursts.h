// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <vector>

namespace gr::trc::dsp::track {

//! Marks the band samples whose misfit is greater than the penalty of leaving them out.
void mark_bursts(const std::vector<float>& misfit_nats, std::vector<char>& is_blanked);

} // namespace gr::trc::dsp::track
