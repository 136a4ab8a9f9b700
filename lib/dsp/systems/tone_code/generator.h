// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/generator.h"
#include "dsp/systems/tone_code/reader.h"

namespace gr::trc::dsp::tone_code {

struct GeneratorSettings : coded::GeneratorSettings {
    void resolve()
    {
        coded::check(codes);
        if (code.empty())
            code = coded::text_of(codes.back());
    }

    //! A tone is its own modulation, so `stretch` lowers it.
    std::vector<Modulation> modulations(const std::string& text) const
    {
        const Chord chord = chord_of(text);
        std::vector<Modulation> each;
        for (const double tone_hz : chord.tones_hz) {
            Modulation& modulation = each.emplace_back();
            modulation.carrier_hz = tone_hz / stretch;
            if (chord.is_keyed) {
                modulation.kind = Modulation::Kind::keyed;
                modulation.modulation_hz = 1 / (min_keyed_s + max_keyed_s);
            }
        }
        return each;
    }
};

} // namespace gr::trc::dsp::tone_code
