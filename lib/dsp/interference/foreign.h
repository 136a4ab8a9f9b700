// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/random.h"
#include "dsp/interference/modulated_carrier.h"

#include <string>

namespace gr::trc::dsp {

//! One modulated carrier of the setting `foreign`.
struct ForeignWave {
    Modulation modulation;
    double amplitude_v = 0;
    double start_s = 0;
    double stop_s = 0; //!< 0 for never

    bool is_on(double time_s) const { return time_s >= start_s && (!stop_s || time_s < stop_s); }
};

/*!
 * Reads "KIND NAME=VALUE ...; KIND ...", as docs/commands.md describes it. A comb becomes its
 * lines. Phases and timings that are left out come from `random`.
 */
std::vector<ForeignWave> parse_foreign(const std::string& waves, double rate_hz, Random random);

} // namespace gr::trc::dsp
