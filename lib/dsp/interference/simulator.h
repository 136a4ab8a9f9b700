// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/foreign.h"

#include <cstdint>
#include <gnuradio/trc/types/interference.h>
#include <vector>

namespace gr::trc::dsp {

//! A periodic wave of unit peak, from harmonics with random phases.
class HarmonicWave
{
public:
    HarmonicWave() = default;
    //! weights[0] belongs to the fundamental.
    HarmonicWave(const std::vector<double>& weights, Random& random);

    //! The present sample. The fundamental then moves on by `step` turns.
    double next(double step);

private:
    std::vector<cdouble> d_harmonics;
    double d_turns = 0;
};

//! The interference of the papers, the same however it is cut into calls.
class Interference
{
public:
    using Settings = interference_settings;

    explicit Interference(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! Time and phases run on. A new seed starts the random parts afresh.
    void configure(const Settings& settings);
    void generate(float* samples, std::size_t count);

private:
    //! Volts = peak envelope(t) (constant + ringing sin(2 pi (ringing_hz t + ringing_turns))).
    struct Pulse {
        enum class Envelope { rectangular, gaussian, damped } envelope;
        double start_s, length_s;
        double constant, ringing, ringing_hz, ringing_turns;
    };

    void seed();
    double foreign_v(double time_s);
    double converter_v(double time_s);
    double pulses_v(double time_s);
    void schedule_pulses();
    void schedule_arc();
    double draw_ringing_hz(Random& random, double min_hz, double max_hz) const;

    Settings d_settings;
    std::uint64_t d_position = 0;
    HarmonicWave d_mains, d_converter, d_tone;
    Random d_noise{0, 0}, d_impulsive_noise{0, 0}, d_timing{0, 0}, d_arcs{0, 0};
    std::vector<Pulse> d_pulses;
    double d_next_slot_s = 0;
    double d_next_arc_s = 0;
    std::vector<ForeignWave> d_foreign;
    std::vector<ModulatedCarrier> d_foreign_carriers;
};

} // namespace gr::trc::dsp
