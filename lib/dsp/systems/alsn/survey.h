// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/search.h"

#include <gnuradio/trc/types/alsn.h>

namespace gr::trc::dsp::alsn {

//! Finds any code, also one out of tolerance, on each of some carriers.
class SurveySearch : public survey::Search
{
public:
    struct Settings {
        std::vector<double> carriers_hz;
        alsn_timings timings = kptsh_timings();

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("carriers", carriers_hz, "Carriers to look at, Hz.");
            visit("timings", timings, "Pulses and gaps of each transmitter's codes, s.");
        }
    };

    explicit SurveySearch(const Settings& settings);

    std::vector<survey::Sighting> find(const survey::Scans& scans) const override;
    survey::Skirt skirt(double modulation_hz) const override;

private:
    Settings d_settings;
};

} // namespace gr::trc::dsp::alsn
