// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/search.h"
#include "dsp/systems/tone_code/reader.h"

namespace gr::trc::dsp::tone_code {

//! A line is little to know a signal by. So it must stand alone, and be no converter's harmonic.
class SurveySearch : public survey::Search
{
public:
    using Settings = Reader::Settings;

    explicit SurveySearch(const Settings& settings)
        : d_settings(settings), d_tones_hz(tones_hz_of(settings.codes))
    {
        coded::check(settings.codes);
    }

    double top_hz(double rate_hz) const override;
    std::vector<survey::Sighting> find(const survey::Scans& scans) const override;
    survey::Skirt skirt(double) const override { return {1, 0.4}; }

private:
    bool is_tone(const Line& line) const;
    double weakest_tone_v(const survey::Scan::Window& window) const;

    Settings d_settings;
    std::vector<double> d_tones_hz;
};

} // namespace gr::trc::dsp::tone_code
