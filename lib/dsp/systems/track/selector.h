// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"
#include "dsp/systems/track/record.h"

namespace gr::trc::dsp::track {

//! The lesser xi wins (Fig. 1: 16). A tie, or a xi that is not a number, means no signal.
Record select_lesser(float xi_s, float xi_f);

//! Adds the measurements to that record, and the reason for no signal.
void describe(const Circuit& circuit, const Surroundings& known, const Estimates& estimates,
              Record& record);

} // namespace gr::trc::dsp::track
