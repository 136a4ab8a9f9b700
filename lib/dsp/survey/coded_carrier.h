// SPDX-License-Identifier: GPL-3.0-or-later

// Carriers whose modulation need not repeat, measured on their envelopes z.
#pragma once

#include "dsp/survey/fine_spectrum.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

/*!
 * A carrier that steps among M phases, for an M of 2 or 4.
 *
 * (z / |z|)^M is then one line, at M times the carrier's offset, which holds a share r_M of its
 * amplitude. A phase that merely wanders has r_M <= r_1^(M^2). The symbol rate is the lowest
 * frequency with which all the steps keep time.
 */
std::optional<Carrier> as_phase_stepped(const FineSpectrum& spectrum,
                                        const FineSpectrum::Envelope& envelope,
                                        double half_band_hz);

//! A carrier whose amplitude, or else whose frequency, switches between two values in any rhythm.
std::optional<Carrier> as_switched(const FineSpectrum::Envelope& envelope, double half_band_hz);

} // namespace gr::trc::dsp::survey
