// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace gr::trc {

/*!
 * One row of the table of commands: Walsh row, four bits such as "0111", aspect, and the speeds
 * in km/h of freight, passenger and high-speed trains. The first row is command 1.
 */
using cdma_command = std::tuple<int, std::string, std::string, std::optional<int>,
                                std::optional<int>, std::optional<int>>;

//! The generator of Fig. 1 in Honcharov and Rybalka (2021).
struct cdma_source_settings {
    double rate_hz = 5000;
    double amplitude_v = 1;
    int command = 1;
    double dwell_s = 0;
    int row = -1;
    std::string bits;
    bool band_filter = false;
    double clock_error = 0;
    std::vector<cdma_command> commands;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("amplitude", amplitude_v, "Peak of the signal, V.");
        visit("command", command, "The command to send; 0 for no signal.");
        visit("dwell", dwell_s, "Go on to the next command this often, s; 0 for never.");
        visit("row", row, "With bits, any word instead of a command: Walsh row 0 to 15.");
        visit("bits", bits, "With row, the word's four bits, such as 1010.");
        visit("band_filter", band_filter, "Limit the signal to 155 to 395 Hz.");
        visit("clock_error", clock_error, "Error of chip rate and carrier: 0.001 is 0.1 % fast.");
        visit("commands", commands, "Rows of (Walsh row, bits, aspect, three speeds in km/h).");
    }
};

//! What both receivers need.
struct cdma_input_settings {
    double rate_hz = 5000;
    double level_v = 0;
    double level_fraction = 0.6;
    double full_scale_v = 0;
    std::vector<cdma_command> commands;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("level", level_v, "The weakest signal that must be received, V peak.");
        visit("level_fraction", level_fraction,
              "A signal weaker than this share of the level is no command.");
        visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
        visit("commands", commands, "Rows of (Walsh row, bits, aspect, three speeds in km/h).");
    }
};

//! The default receiver, which fits words jointly with the interference.
struct cdma_receiver_settings : cdma_input_settings {
    double hop_s = 0.3;
    double margin_nats = 12;

    template <class Visit>
    void fields(Visit&& visit)
    {
        cdma_input_settings::fields(visit);
        visit("hop", hop_s, "Time from one record to the next, s.");
        visit("margin", margin_nats, "The lead that a command needs over every other word, nats.");
    }
};

//! The receiver of Fig. 2 in Honcharov and Rybalka (2021).
struct cdma_paper_receiver_settings : cdma_input_settings {
    bool limiter = true;
    double limit_v = 0;
    bool band_filter = true;
    bool notches = true;
    std::string demodulator = "coherent";
    bool despreader = true;
    int row = -1;
    bool integrator = true;
    double threshold_chips = 8;
    double guard_chips = 3.5;
    bool synchronised = false;

    template <class Visit>
    void fields(Visit&& visit)
    {
        cdma_input_settings::fields(visit);
        visit("limiter", limiter, "Paper receiver: limit the input's amplitude.");
        visit("limit", limit_v, "Paper receiver: where the limiter cuts, V; 0 for 4 x level.");
        visit("band_filter", band_filter, "Paper receiver: pass only 155 to 395 Hz.");
        visit("notches", notches, "Paper receiver: notch out 200, 250, 300 and 350 Hz.");
        visit("demodulator", demodulator,
              "Paper receiver: correlate each chip with the carrier (coherent) or with the chip "
              "before (differential).");
        visit("despreader", despreader, "Paper receiver: add the Walsh row to the chips.");
        visit("row", row, "Paper receiver: despread with this Walsh row only; -1 for all.");
        visit("integrator", integrator, "Paper receiver: sum a bit's chips; else take one.");
        visit("threshold", threshold_chips, "Paper receiver: h, in chips; above it a bit is 1.");
        visit("guard", guard_chips, "Paper receiver: no bit this near to h, in chips.");
        visit("synchronised", synchronised,
              "Paper receiver: take timing and phase to be the generator's, from time 0.");
    }
};

//! What both receivers say of a window. With no command, the block section is occupied.
struct cdma_reading {
    double start_s = 0;
    double end_s = 0;
    std::optional<int> command;
    std::string aspect = "red";
    std::optional<int> freight_kmh = 0;
    std::optional<int> passenger_kmh = 0;
    std::optional<int> high_speed_kmh = 0;
    const char* reason = nullptr; //!< Why there is no command.
    float amplitude_v = 0;
    std::optional<float> margin_db; //!< Of the amplitude over the level.
    std::optional<int> row;         //!< The word that was read, whether a command or not.
    std::optional<std::string> bits;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("start", start_s);
        visit("end", end_s);
        visit("command", command);
        visit("aspect", aspect);
        visit("freight_kmh", freight_kmh);
        visit("passenger_kmh", passenger_kmh);
        visit("high_speed_kmh", high_speed_kmh);
        visit("reason", reason);
        visit("amplitude", amplitude_v);
        visit("margin_db", margin_db);
        visit("row", row);
        visit("bits", bits);
    }
};

//! A line that was fitted out.
struct cdma_tone {
    float frequency_hz = 0;
    float amplitude_v = 0;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("frequency_hz", frequency_hz);
        visit("amplitude_v", amplitude_v);
    }
};

struct cdma_record : cdma_reading {
    std::optional<float> margin_nats; //!< Log odds of the word over the next likeliest.
    std::optional<float> carrier_hz;
    std::optional<float> noise_v; //!< Rms in 2500 Hz, at the density within the band.
    bool has_impulse = false;
    std::vector<cdma_tone> tones;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        cdma_reading::fields(visit);
        visit("margin_nats", margin_nats);
        visit("carrier_hz", carrier_hz);
        visit("noise_v", noise_v);
        visit("has_impulse", has_impulse);
        visit("tones", tones);
    }
};

struct cdma_paper_record : cdma_reading {
    float margin_chips = 0; //!< The least distance of a bit's sum from the threshold.
    //! The integrator's output after each of a word's 64 chips (Figs. 3 to 5).
    std::vector<float> integrator_chips;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        cdma_reading::fields(visit);
        visit("margin_chips", margin_chips);
        visit("integrator_chips", integrator_chips);
    }
};

} // namespace gr::trc
