// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace gr::trc {

//! For each transmitter and each of its codes: pulse, gap, pulse, gap ..., in seconds.
using alsn_timings = std::map<std::string, std::map<std::string, std::vector<double>>>;

//! The KPTSh-5 and KPTSh-7 transmitters. Red-yellow comes twice in their cycle.
inline alsn_timings kptsh_timings()
{
    return {{"kptsh5",
             {{"green", {0.35, 0.12, 0.22, 0.12, 0.22, 0.57}},
              {"yellow", {0.38, 0.12, 0.38, 0.72}},
              {"red-yellow", {0.23, 0.57}}}},
            {"kptsh7",
             {{"green", {0.35, 0.12, 0.24, 0.12, 0.24, 0.79}},
              {"yellow", {0.35, 0.12, 0.60, 0.79}},
              {"red-yellow", {0.30, 0.63}}}}};
}

struct alsn_receiver_settings {
    double rate_hz = 5000;
    double carrier_hz = 50;
    double level_v = 0.1;
    std::string receiver = "auto";
    double window_s = 3.2;
    double hop_s = 0.4;
    double level_fraction = 0.5;
    double tolerance_s = 0.06;
    double margin_nats = 7;
    std::vector<double> priors = {1, 1, 1, 1};
    double confirm_s = 0.4;
    double hold_s = 2.8;
    double full_scale_v = 0;
    alsn_timings timings = kptsh_timings();

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("carrier", carrier_hz, "Carrier frequency, Hz.");
        visit("level", level_v, "The weakest signal that must be received, V peak.");
        visit("receiver", receiver, "auto, joint or nonlinear.");
        visit("window", window_s, "Input that one reading rests on, s.");
        visit("hop", hop_s, "Time from one reading to the next, s.");
        visit("level_fraction", level_fraction,
              "A code weaker than this share of the level reads as none.");
        visit("timing_tolerance", tolerance_s,
              "How far a pulse or a gap may be from its length, s.");
        visit("margin", margin_nats,
              "Lead that a code needs over every more restrictive one, nats.");
        visit("priors", priors, "Prior weights of green, yellow, red-yellow and none.");
        visit("confirm", confirm_s, "How long a more permissive code is read before it shows, s.");
        visit("hold", hold_s, "How long an aspect outlasts its code, s.");
        visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
        visit("timings", timings, "Pulses and gaps of each transmitter's codes, s.");
    }
};

//! One pulse or gap of a code.
struct alsn_element {
    const char* kind = "pulse";     //!< Or "gap".
    std::optional<float> length_ms; //!< The mean in the window; empty where pulses hid its edges.
    float nominal_ms = 0;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("kind", kind);
        visit("length_ms", length_ms);
        visit("nominal_ms", nominal_ms);
    }
};

//! One reading. docs/alsn.md explains each field.
struct alsn_record {
    double start_s = 0;
    double end_s = 0;
    const char* code = "none";
    const char* aspect = "red";
    const char* reason = nullptr;
    const char* nearest_code = nullptr;
    std::optional<std::string> transmitter;
    std::optional<float> amplitude_v;
    std::optional<float> carrier_hz;
    std::optional<float> period_ms;
    std::vector<alsn_element> elements;
    std::optional<float> margin_nats;
    std::optional<float> noise_v;
    std::optional<float> mains_hz;
    std::optional<float> mains_v;
    int impulses = 0;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("code", code);
        visit("aspect", aspect);
        visit("reason", reason);
        visit("nearest_code", nearest_code);
        visit("transmitter", transmitter);
        visit("amplitude", amplitude_v);
        visit("carrier_hz", carrier_hz);
        visit("period_ms", period_ms);
        visit("elements", elements);
        visit("margin_nats", margin_nats);
        visit("noise_v", noise_v);
        visit("mains_hz", mains_hz);
        visit("mains_v", mains_v);
        visit("impulses", impulses);
    }
};

struct alsn_source_settings {
    double rate_hz = 5000;
    double carrier_hz = 50;
    double amplitude_v = 0.2;
    std::string code = "green";
    std::string transmitter = "kptsh5";
    double stretch = 1;
    alsn_timings timings = kptsh_timings();

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("carrier", carrier_hz, "Carrier frequency, Hz.");
        visit("amplitude", amplitude_v, "Signal during a pulse, V peak.");
        visit("code", code,
              "green, yellow, red-yellow or none; or a sequence that repeats, with the seconds "
              "of each: green:10,yellow:8,none:5.");
        visit("transmitter", transmitter, "Whose timings to send: kptsh5 or kptsh7.");
        visit("stretch", stretch, "Factor on every pulse and gap: 1.02 runs 2 % slow.");
        visit("timings", timings, "Pulses and gaps of each transmitter's codes, s.");
    }
};

} // namespace gr::trc
