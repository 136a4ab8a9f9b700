// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

// The objective function of one hypothesis (Fig. 1: 14, 15). u is the window, z the hypothesis'
// wave, and r = u - z its remainder.

#include "dsp/systems/track/components.h"

namespace gr::trc::dsp::track {

//! Whether the formula is the printed one. Throws if it is none.
bool is_printed(const formula_settings& settings);

//! Band samples are read in steps of about 1/128 of the noise, so that a float's rounding on the
//! way from one block to the next cannot change xi.
void round_for_xi(Wave& band_v, float noise_v2);

//! sum_n |r[n]|^2 / noise + penalty, over the samples of the carrier's band.
float xi_nats(Wave remainder_v, float noise_v2, float penalty_nats);

//! Without the signal, z = 0 is an account too, so a stage that adds to the window cannot raise xi.
float no_signal_xi_nats(const Wave& window_v, const Wave& remainder_v, float noise_v2,
                        float penalty_nats);

//! sum r^2 - u^2: xi where nothing more is known of z.
float plain_xi_v2(const std::vector<float>& window_v, const std::vector<float>& remainder_v);

//! Eq. (1) of Panchenko et al., or without the signal eq. (2).
float printed_xi_v2(const Window& window, const std::vector<float>& remainder_v,
                    const Oscillations& taken, bool with_signal);

} // namespace gr::trc::dsp::track
