// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstddef>
#include <cstdint>
#include <gnuradio/trc/types/track.h>

namespace gr::trc::dsp::track {

//! The keyed signal, a neighbour and a passing train, the same however it is cut into calls.
class Generator
{
public:
    using Settings = track_source_settings;

    explicit Generator(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! Time and phases run on. A new seed draws new phases.
    void configure(const Settings& settings);
    void generate(float* samples, std::size_t count);

private:
    struct Oscillator {
        double carrier_turns = 0;
        double keying_turns = 0;

        double next(double carrier_step, double keying_step, double duty);
    };

    void seed();

    Settings d_settings;
    std::uint64_t d_position = 0;
    Oscillator d_own, d_adjacent;
};

} // namespace gr::trc::dsp::track
