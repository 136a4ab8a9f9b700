// SPDX-License-Identifier: GPL-3.0-or-later

// Cab signals spread their power too thinly for lines to nominate them. So each receiver listens
// to a few windows of every section, and to all of it once it has heard something.
#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"
#include "dsp/survey/settings.h"

namespace gr::trc::dsp::survey {

bool can_hold_alsn(double rate_hz, double carrier_hz);
bool can_hold_cdma(double rate_hz);

//! `whole` is the spectrum of the whole section.
std::optional<Sighting> find_alsn(const Scan& scan, const Spectrum& whole, const Settings& settings,
                                  double carrier_hz);
std::optional<Sighting> find_cdma(const Scan& scan, const Spectrum& whole,
                                  const Settings& settings);

} // namespace gr::trc::dsp::survey
