// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/observation.h"

namespace gr::trc::dsp::track {

//! Adds to `known` what has known frequencies: adjacent circuits and the mains (Fig. 1: 5).
void find_known_sources(const Observation& seen, Surroundings& known);

} // namespace gr::trc::dsp::track
