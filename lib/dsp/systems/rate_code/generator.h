// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/generator.h"
#include "dsp/systems/rate_code/reader.h"

namespace gr::trc::dsp::rate_code {

struct GeneratorSettings : coded::GeneratorSettings {
    coded::Tuning tuning;
    double second_carrier_hz = 0;
    double duty = 0.5;
    double depth = 1;

    void resolve()
    {
        tuning.resolve();
        require_between("duty", duty, 0.01, 0.99);
        require_between("depth", depth, 0, 1);
        if (code.empty())
            code = coded::text_of(tuning.own(codes).back());
    }

    std::vector<Modulation> modulations(const std::string& text) const
    {
        std::vector<Modulation> each;
        for (const double keying_hz : rates_hz_of(text, second_carrier_hz)) {
            Modulation& modulation = each.emplace_back();
            modulation.kind = Modulation::Kind::keyed;
            modulation.carrier_hz = each.size() == 1 ? tuning.carrier_hz : second_carrier_hz;
            modulation.modulation_hz = keying_hz;
            modulation.duty = duty;
            modulation.depth = depth;
        }
        return each;
    }

    template <class Visit>
    void fields(Visit&& visit)
    {
        coded::GeneratorSettings::fields(visit);
        tuning.fields(visit);
        visit("second_carrier", second_carrier_hz, "The second carrier, Hz; 0 for none.");
        visit("duty", duty, "Share of the period that a pulse lasts.");
        visit("depth", depth, "Share of the amplitude that a gap lacks.");
    }
};

} // namespace gr::trc::dsp::rate_code
