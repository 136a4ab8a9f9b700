// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/search.h"

#include <gnuradio/trc/types/cdma.h>

namespace gr::trc::dsp::cdma {

//! Finds any command of a table.
class SurveySearch : public survey::Search
{
public:
    struct Settings {
        std::vector<cdma_command> commands;

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("commands", commands, "The table of commands.");
        }
    };

    explicit SurveySearch(const Settings& settings);

    std::vector<survey::Sighting> find(const survey::Scans& scans) const override;
    survey::Skirt skirt(double modulation_hz) const override;

private:
    Settings d_settings;
};

} // namespace gr::trc::dsp::cdma
