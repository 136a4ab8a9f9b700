// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/coded_search.h"
#include "dsp/systems/shifted_carrier/reader.h"

namespace gr::trc::dsp::shifted_carrier {

class SurveySearch : public survey::CodedSearch<Reader>
{
public:
    explicit SurveySearch(const Settings& settings) : CodedSearch(settings, {reach_hz(settings)}) {}

    survey::Skirt skirt(double modulation_hz) const override
    {
        return {1, d_settings.shift_hz, modulation_hz, 0.002};
    }

private:
    static double reach_hz(const Settings& settings)
    {
        double keying_hz = 0;
        for (const coded::Code& code : settings.codes)
            keying_hz = std::max(keying_hz, keying_hz_of(coded::text_of(code)));
        return settings.shift_hz + keying_hz;
    }
};

} // namespace gr::trc::dsp::shifted_carrier
