// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/modulated_carrier.h"

#include <cstddef>
#include <cstdint>
#include <gnuradio/trc/types/track.h>

namespace gr::trc::dsp::track {

//! The keyed signal, a neighbour and a passing train, the same however it is cut into calls.
class Generator
{
public:
    using Settings = track_source_settings;

    explicit Generator(const Settings& settings) { configure(settings); }

    const Settings& settings() const { return d_settings; }
    //! Time and phases run on. A new seed draws new phases.
    void configure(const Settings& settings);
    void generate(float* samples, std::size_t count);

private:
    Settings d_settings;
    std::uint64_t d_position = 0;
    ModulatedCarrier d_own, d_adjacent;
};

} // namespace gr::trc::dsp::track
