// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"
#include "dsp/survey/settings.h"

namespace gr::trc::dsp::survey {

/*!
 * The track circuits whose carriers lie from `from_hz` up to `to_hz`. The spectra only nominate
 * one. It counts once the track receiver's relay picks up, which takes evidence against a tone, a
 * comb and any one of its three lines being something else.
 *
 * \param whole  The spectrum of the whole section.
 */
std::vector<Sighting> find_circuits(const Scan& scan, const Spectrum& whole,
                                    const Settings& settings, double from_hz, double to_hz);

} // namespace gr::trc::dsp::survey
