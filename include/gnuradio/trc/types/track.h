// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::trc {

struct window_settings {
    double rate_hz = 5000;
    double window_s = 1;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("window", window_s, "Input that one record rests on, s.");
    }
};

//! The signal to be received.
struct signal_settings : window_settings {
    double carrier_hz = 420;
    double modulation_hz = 8;
    double level_v = 0.042;

    template <class Visit>
    void fields(Visit&& visit)
    {
        window_settings::fields(visit);
        visit("carrier", carrier_hz, "Carrier frequency, Hz.");
        visit("modulation", modulation_hz, "Keying frequency, Hz.");
        visit("level", level_v, "The weakest signal that must be received, V peak.");
    }
};

//! The signal with its limits and its neighbours.
struct circuit_settings : signal_settings {
    double level_fraction = 0.5;
    double tolerance_hz = 0;
    std::vector<double> carriers_hz = {420, 480, 580, 720, 780, 4545, 5000, 5555};
    std::vector<double> modulations_hz = {8, 12};

    template <class Visit>
    void fields(Visit&& visit)
    {
        signal_settings::fields(visit);
        visit("level_fraction", level_fraction,
              "A signal below this share of the level is a shunt's residual.");
        visit("carrier_tolerance", tolerance_hz,
              "How far the carrier may be off, Hz; 0 for 0.5 %, up to 0.4 of the modulation.");
        visit("carriers", carriers_hz, "Carriers that adjacent circuits may use, Hz.");
        visit("modulations", modulations_hz, "Keying frequencies that they may use, Hz.");
    }
};

//! How a stream is cut into windows.
struct framing_settings {
    double hop_s = 0;
    double full_scale_v = 0;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("hop", hop_s, "Time from one window to the next, s; 0 for the window.");
        visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
    }
};

struct formula_settings {
    std::string formula = "exact";

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("formula", formula, "xi: 'exact', or the paper's as 'printed', for study only.");
    }
};

struct failure_settings {
    double failures_per_hour = 1.6e-10;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("failure_rate", failures_per_hour,
              "False clears an hour from which the relay's threshold is derived.");
    }
};

//! Several groups of settings as one.
template <class... Groups>
struct joined_settings : Groups... {
    template <class Visit>
    void fields(Visit&& visit)
    {
        (Groups::fields(visit), ...);
    }
};

using windower_settings = joined_settings<signal_settings, framing_settings>;
using xi_settings = joined_settings<window_settings, formula_settings>;
using receiver_settings =
    joined_settings<circuit_settings, framing_settings, formula_settings, failure_settings>;

struct relay_settings : failure_settings {
    double window_s = 1;
    double hop_s = 0;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("window", window_s, "Input that one margin rests on, s.");
        visit("hop", hop_s, "Time from one margin to the next, s; 0 for the window.");
        failure_settings::fields(visit);
    }
};

//! A track circuit's signal at its receiver, with a neighbour and a passing train.
struct track_source_settings {
    double rate_hz = 5000;
    std::int64_t seed = 0;
    double carrier_hz = 420;
    double modulation_hz = 8;
    double amplitude_v = 0.042;
    double duty = 0.5;
    double arrives_s = 0;
    double leaves_s = 0;
    double residual = 0.05;
    double adjacent_v = 0;
    double adjacent_carrier_hz = 480;
    double adjacent_modulation_hz = 12;
    double depth = 1;
    double bandwidth_hz = 0;
    bool restart = false;
    double phase_deg = -1;
    double timing = -1;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("seed", seed, "Seed of everything random.");
        visit("carrier", carrier_hz, "Carrier frequency, Hz.");
        visit("modulation", modulation_hz, "Keying frequency, Hz.");
        visit("amplitude", amplitude_v, "The signal, V peak.");
        visit("duty", duty, "Share of the time that the carrier is on.");
        visit("arrives", arrives_s, "When a train shunts the track, s.");
        visit("leaves", leaves_s, "When it leaves, s; 0 for never. With both 0, no train comes.");
        visit("residual", residual, "Share of the signal that is left under the train.");
        visit("adjacent", adjacent_v, "An adjacent circuit, V peak.");
        visit("adjacent_carrier", adjacent_carrier_hz, "Its carrier, Hz.");
        visit("adjacent_modulation", adjacent_modulation_hz, "Its keying frequency, Hz.");
        visit("depth", depth, "Share of the amplitude that the keying takes away.");
        visit("bandwidth", bandwidth_hz,
              "Of a filter between the generator and the rails, at -3 dB, Hz; 0 for none.");
        visit("restart", restart, "Begin each pulse at the same phase of the carrier.");
        visit("phase", phase_deg, "Of the carrier at time 0, degrees; -1 to draw it.");
        visit("timing", timing, "Share of a keying period gone at time 0; -1 to draw it.");
    }
};

} // namespace gr::trc
