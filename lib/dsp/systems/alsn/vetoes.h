// SPDX-License-Identifier: GPL-3.0-or-later

// The ways in which a fit can owe its code to the interference that it was free to assume.
#pragma once

#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

//! In heights of a pulse: what crosstalk or a filter may leave.
inline constexpr double max_misfit = 0.15;

//! Whether half of the window or of its pulses, or most of its rises or of its falls, cannot be
//! seen.
bool is_mostly_hidden(const Fit& fit);

/*!
 * Noise can hide a misfit, and the freer a fit, the more it can mimic. So step_nats() over the
 * whole window must grow with the amplitudes that can pass for keying. The constants lie just above
 * what wrong fits reached on seeds 1 to 3 of benchmarks/alsn_lookalikes.py.
 */
double min_window_nats(const Fit& fit);

/*!
 * Whether impulses may have drawn the code: most of its lengths are hidden, or the fit takes two of
 * three freedoms. These are a hidden length, phases that jump, and an impulse that may be keying.
 */
bool may_be_drawn(const Fit& fit, const std::vector<alsn_element>& elements);

//! A carrier with breaks in it equals a steady one plus, in antiphase, pulses where the breaks are.
bool is_inverted(const Fit& fit, double noise_power);

/*!
 * Interference knows nothing of the keying, so what fills only the gaps is the carrier, shifted.
 * Half the difference over two steps passes 12.5 Hz off the carrier, and stops what lies on it.
 */
bool fills_only_gaps(const Fit& fit);

} // namespace gr::trc::dsp::alsn
