// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/codes.h"

#include <cstdint>

namespace gr::trc::dsp::alsn {

//! A code transmitter: U f(t) sin(omega t), where f is 1 in a pulse and 0 in a gap.
class Generator
{
public:
    using Settings = alsn_source_settings;

    explicit Generator(const Settings& settings) { configure(settings); }

    const Settings& settings() const { return d_settings; }
    //! The carrier's phase runs on. Another code or timing starts at once, with its first pulse.
    void configure(const Settings& settings);
    void generate(float* samples, std::size_t count);

private:
    struct Step {
        KeyingPattern pattern;
        double duration_s;
    };

    static std::vector<Step> parse_sequence(const Settings& settings);
    bool is_keyed(double time_s);

    Settings d_settings;
    std::vector<Step> d_steps;
    std::size_t d_step = 0;
    double d_step_start_s = 0;
    std::uint64_t d_position = 0;
    double d_turns = 0;
};

} // namespace gr::trc::dsp::alsn
