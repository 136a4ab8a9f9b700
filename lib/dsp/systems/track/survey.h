// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/search.h"

namespace gr::trc::dsp::track {

/*!
 * Finds track circuits. The spectra only suggest one. It counts once the track receiver's relay
 * picks up, unless its lines are the skirt of another carrier.
 */
class SurveySearch : public survey::Search
{
public:
    struct Settings {
        std::vector<double> carriers_hz;
        std::vector<double> modulations_hz;

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("carriers", carriers_hz, "Carriers to look at, Hz.");
            visit("modulations", modulations_hz, "Their keying frequencies, Hz.");
        }
    };

    explicit SurveySearch(const Settings& settings);

    double top_hz(double rate_hz) const override;
    std::vector<survey::Sighting> find(const survey::Scans& scans) const override;
    survey::Skirt skirt(double modulation_hz) const override;

private:
    Settings d_settings;
};

} // namespace gr::trc::dsp::track
