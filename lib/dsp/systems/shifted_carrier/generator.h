// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/generator.h"
#include "dsp/systems/shifted_carrier/reader.h"

namespace gr::trc::dsp::shifted_carrier {

struct GeneratorSettings : coded::GeneratorSettings {
    coded::Tuning tuning;
    double shift_hz = 11;

    GeneratorSettings() { rate_hz = 8000; }

    void resolve()
    {
        tuning.resolve();
        require_shift(shift_hz);
        if (code.empty())
            code = coded::text_of(tuning.own(codes).back());
    }

    std::vector<Modulation> modulations(const std::string& text) const
    {
        Modulation modulation;
        modulation.kind = Modulation::Kind::shifted;
        modulation.carrier_hz = tuning.carrier_hz;
        modulation.modulation_hz = keying_hz_of(text);
        modulation.shift_hz = shift_hz;
        return {modulation};
    }

    template <class Visit>
    void fields(Visit&& visit)
    {
        coded::GeneratorSettings::fields(visit);
        tuning.fields(visit);
        visit("shift", shift_hz, "How far the carrier is shifted either way, Hz.");
    }
};

} // namespace gr::trc::dsp::shifted_carrier
