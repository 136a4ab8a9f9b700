// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/generator.h"
#include "dsp/systems/phase_step/words.h"

namespace gr::trc::dsp::phase_step {

struct GeneratorSettings : coded::GeneratorSettings {
    coded::Tuning tuning;
    double baud = 10.9;
    std::vector<int> words;

    void resolve()
    {
        tuning.resolve();
        check_words(words);
        require_baud(baud);
        if (code.empty())
            code = coded::text_of(tuning.own(codes).back());
    }

    std::vector<Modulation> modulations(const std::string& text) const
    {
        Modulation modulation;
        modulation.kind = Modulation::Kind::stepped;
        modulation.carrier_hz = tuning.carrier_hz;
        modulation.modulation_hz = baud;
        for (const int step : steps_of(text, words))
            modulation.steps_turns.push_back(step / 4.0);
        return {modulation};
    }

    template <class Visit>
    void fields(Visit&& visit)
    {
        coded::GeneratorSettings::fields(visit);
        tuning.fields(visit);
        visit("baud", baud, "Symbols a second.");
        visit("words", words, "The word of each value.");
    }
};

} // namespace gr::trc::dsp::phase_step
