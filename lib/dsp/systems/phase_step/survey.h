// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/coded_search.h"
#include "dsp/systems/phase_step/reader.h"

namespace gr::trc::dsp::phase_step {

class SurveySearch : public survey::CodedSearch<Reader>
{
public:
    explicit SurveySearch(const Settings& settings) : CodedSearch(settings, {settings.baud}) {}

    // Each step moves the envelope by 2 at most.
    survey::Skirt skirt(double) const override { return {0.9, d_settings.baud / pi}; }
};

} // namespace gr::trc::dsp::phase_step
