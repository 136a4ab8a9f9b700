// SPDX-License-Identifier: GPL-3.0-or-later

// What the families have in common whose codes stand in a table.
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace gr::trc::dsp::coded {

//! The code as a record shows it, its meaning, its aspect, and its only carrier in Hz or 0.
using Code = std::tuple<std::string, std::string, std::string, double>;
//! From the most restrictive. A code's rank is its place plus one, and 0 is no code.
using CodeTable = std::vector<Code>;

inline const std::string& text_of(const Code& code)
{
    return std::get<0>(code);
}

//! Refuses a table that is empty, too long, or has a code twice.
void check(const CodeTable& codes);
//! The rank of a code's text; 0 if the table lacks it.
int rank_of(const CodeTable& codes, const std::string& text);
//! The numbers of a code such as "120+75". `what` is for the error, such as "pulses a minute".
std::vector<double> numbers_of(const std::string& code, char separator, std::size_t max_count,
                               const std::string& what);

//! The carriers of a system, one of which is in use.
struct Tuning {
    double carrier_hz = 0;
    std::vector<double> carriers_hz;

    //! Makes a carrier of 0 the first of the list.
    void resolve();
    //! Without the codes that only the other carriers have.
    CodeTable own(CodeTable codes) const;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("carrier", carrier_hz, "Carrier frequency, Hz.");
        visit("carriers", carriers_hz, "The system's carriers, Hz.");
    }
};

struct ReceiverSettings {
    double rate_hz = 5000;
    double level_v = 0.1;
    double window_s = 1;
    double hop_s = 0;
    double level_fraction = 0.5;
    double margin_nats = 10;
    double hold_s = 2;
    double carrier_tolerance_hz = 1;
    double full_scale_v = 0;
    CodeTable codes;

    void check() const;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("level", level_v, "The weakest signal that must be received, V peak.");
        visit("window", window_s, "Input that one reading rests on, s.");
        visit("hop", hop_s, "Time from one reading to the next, s; 0 to suit the window.");
        visit("level_fraction", level_fraction,
              "A code weaker than this share of the level reads as none.");
        visit("margin", margin_nats, "Lead that a code needs over each of its rivals, nats.");
        visit("hold", hold_s, "How long an indication outlasts its code, s.");
        visit("carrier_tolerance", carrier_tolerance_hz, "How far a carrier may be off, Hz.");
        visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
        visit("codes", codes, "The table of codes.");
    }
};

struct GeneratorSettings {
    double rate_hz = 5000;
    double amplitude_v = 0.2;
    std::string code;
    double stretch = 1;
    double bandwidth_hz = 0;
    CodeTable codes;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("amplitude", amplitude_v, "The signal on each carrier, V peak.");
        visit("code", code,
              "A code as trc systems lists it, or none; or a sequence that repeats, with the "
              "seconds of each: CODE:10,none:5. By default the last of the list.");
        visit("stretch", stretch, "Factor on the period of the modulation: 1.02 runs 2 % slow.");
        visit("bandwidth", bandwidth_hz, "Width of the transmitter's filter, Hz; 0 for none.");
        visit("codes", codes, "The table of codes.");
    }
};

//! One reading. docs/codes.md explains each field.
struct Record {
    double start_s = 0;
    double end_s = 0;
    std::optional<std::string> code, meaning, indication;
    std::string aspect = "red";
    const char* reason = nullptr;
    std::optional<std::string> nearest_code;
    std::optional<float> amplitude_v, carrier_hz, modulation_hz, duty;
    std::optional<float> margin_nats, noise_v, line_hz, line_v;
    int impulses = 0;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("code", code);
        visit("meaning", meaning);
        visit("indication", indication);
        visit("aspect", aspect);
        visit("reason", reason);
        visit("nearest_code", nearest_code);
        visit("amplitude", amplitude_v);
        visit("carrier_hz", carrier_hz);
        visit("modulation_hz", modulation_hz);
        visit("duty", duty);
        visit("margin_nats", margin_nats);
        visit("noise_v", noise_v);
        visit("line_hz", line_hz);
        visit("line_v", line_v);
        visit("impulses", impulses);
    }
};

} // namespace gr::trc::dsp::coded
