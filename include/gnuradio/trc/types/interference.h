// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstdint>
#include <string>

namespace gr::trc {

//! Simulated interference. Each component is off at 0 V.
struct interference_settings {
    double rate_hz = 5000;
    std::int64_t seed = 0;
    double noise_v = 0;
    double mains_v = 0;
    double mains_hz = 50;
    double converter_v = 0;
    double converter_hz = 37;
    double converter_sweep_hz_per_s = 0;
    double converter_start_s = 0;
    double converter_stop_s = 0;
    double impulse_v = 0;
    double bell_v = 0;
    double impulses_per_s = 1;
    double crackle_v = 0;
    double crackle_share = 0.05;
    double tone_v = 0;
    double tone_hz = 50;
    double arc_v = 0;
    double arcs_per_s = 2;
    double converter_turn_hz = 0;
    std::string foreign;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("seed", seed, "Seed of everything random.");
        visit("noise", noise_v, "White Gaussian noise, V rms in 2500 Hz.");
        visit("mains", mains_v, "Traction current with its harmonics, V peak.");
        visit("mains_frequency", mains_hz, "Frequency of the traction current, Hz.");
        visit("converter", converter_v, "Traction converter, V peak.");
        visit("converter_frequency", converter_hz, "The converter's first fundamental, Hz.");
        visit("converter_sweep", converter_sweep_hz_per_s,
              "Rise of that fundamental as the train accelerates, Hz/s.");
        visit("converter_start", converter_start_s, "When the converter starts, s.");
        visit("converter_stop", converter_stop_s, "When the converter stops, s; 0 for never.");
        visit("impulse", impulse_v, "Pulses of 50 ms, a constant plus a sinusoid, V peak.");
        visit("bell", bell_v, "Sinusoids under Gaussian envelopes, V peak.");
        visit("impulse_rate", impulses_per_s, "Pulses of either kind a second.");
        visit("crackle", crackle_v, "Heavy-tailed noise: V rms of the samples that it hits.");
        visit("crackle_share", crackle_share, "Share of the samples that crackle hits.");
        visit("tone", tone_v, "One steady sinusoid, such as a power line, V peak.");
        visit("tone_frequency", tone_hz, "Frequency of that sinusoid, Hz.");
        visit("arc", arc_v, "Arcs: damped ringing at random times, V peak of the tallest.");
        visit("arc_rate", arcs_per_s, "Mean number of arcs a second.");
        visit("converter_turn", converter_turn_hz,
              "The sweep goes to this fundamental and back, over and over, Hz; 0 for one way.");
        visit("foreign", foreign,
              "Lines and modulated carriers, with ';' between them: tone, comb, keyed, sine, "
              "half-wave, shifted or stepped, as in 'tone amplitude=0.01 carrier=420 phase=90'.");
    }
};

} // namespace gr::trc
