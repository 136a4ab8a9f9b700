// SPDX-License-Identifier: GPL-3.0-or-later

// The waveform of a keyed carrier: f(t - tau), which is 1 in a pulse and 0 in a gap.
#pragma once

#include "dsp/detect/envelope.h"

#include <string>

namespace gr::trc::dsp {

//! The edges of a code may last this much longer, as behind a band-pass of 12 Hz.
inline constexpr float filtered_slowness = 1.6F;

//! One transmitter's way to send one code.
struct KeyingPattern {
    std::string transmitter;
    int rank = 0;                  //!< In order of permissiveness; 0 is no code.
    std::vector<double> lengths_s; //!< Pulse, gap, pulse, gap ...: the shortest run that repeats.
    double period_s = 0;

    bool is_even() const { return lengths_s.size() == 2; }
};

//! A pattern laid over an envelope. Times count its steps.
struct Placement {
    const KeyingPattern* pattern = nullptr;
    double origin = 0;      //!< A start of the pattern; any one will do.
    double steps_per_s = 0; //!< Of the pattern's lengths, so it holds the transmitter's speed.
    double widening = 0;    //!< How far all edges lie outside their pulses, as relays move them.

    double period() const { return steps_per_s * pattern->period_s; }

    //! Calls visit(index in the pattern, rise, fall) for each pulse that reaches between two times.
    template <class Visit>
    [[gnu::always_inline]] void for_each_pulse(double from, double to, Visit&& visit) const
    {
        double time = origin - period() * std::ceil((origin - from + widening) / period());
        for (std::size_t i = 0; time - widening < to; i = (i + 1) % pattern->lengths_s.size()) {
            const double end = time + steps_per_s * pattern->lengths_s[i];
            if (i % 2 == 0 && end + widening > from)
                visit(i, time - widening, end + widening);
            time = end;
        }
    }

    //! Writes f as the envelope has it. Its edges last `slowness` times as long as keyed ones.
    void render(std::vector<float>& waveform, float slowness = 1) const;
};

} // namespace gr::trc::dsp
