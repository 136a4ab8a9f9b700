// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/analysis.h"
#include "dsp/systems/track/record.h"

namespace gr::trc::dsp::track {

//! A window's record before the relay has seen it, and what the relay needs besides.
struct Decision {
    Record record;
    Evidence evidence;
};

//! The lesser xi wins (Fig. 1: 16). A tie, or a xi that is not a number, means no signal.
Decision select_lesser(float xi_s, float xi_f);

//! The same from the two branches, with their measurements and the reason for no signal.
Decision select_lesser(const Circuit& circuit, const Window& window, const Estimates& with_signal,
                       const Estimates& without_signal);

} // namespace gr::trc::dsp::track
