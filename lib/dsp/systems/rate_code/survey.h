// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/coded_search.h"
#include "dsp/systems/rate_code/reader.h"

namespace gr::trc::dsp::rate_code {

class SurveySearch : public survey::CodedSearch<Reader>
{
public:
    explicit SurveySearch(const Settings& settings)
        : CodedSearch(settings, {max_sideband_hz + settings.carrier_tolerance_hz,
                                 1.25 * settings.carrier_tolerance_hz + 0.25})
    {
        d_settings.max_low = 0; // It is in levels, and the survey knows none.
    }

    survey::Skirt skirt(double modulation_hz) const override
    {
        return {1, 0.3 + (modulation_hz > 0 ? modulation_hz : max_sideband_hz) / pi};
    }

private:
    static constexpr double max_sideband_hz = 10;

    void note_companion(const Reader::Record& record,
                        std::vector<survey::Sighting>& companions) const override
    {
        if (record.second_reason || !record.second_carrier_hz || !companions.empty())
            return;
        survey::Sighting& second = companions.emplace_back();
        second.carrier_hz = *record.second_carrier_hz;
        second.modulation_hz = *record.second_pulses_per_min / 60;
        second.amplitude_v = *record.second_amplitude_v;
    }
};

} // namespace gr::trc::dsp::rate_code
