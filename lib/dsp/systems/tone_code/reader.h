// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/verdict.h"

namespace gr::trc::dsp::tone_code {

//! A code is its tones, rising, as in "75+125"; or one tone that is slowly keyed: "275-keyed".
struct Chord {
    std::vector<double> tones_hz;
    bool is_keyed = false;
};
Chord chord_of(const std::string& code);
//! Every tone of a table, rising.
std::vector<double> tones_hz_of(const coded::CodeTable& codes);

//! How long a keyed tone is on, and off. The sources differ by this much.
inline constexpr double min_keyed_s = 1, max_keyed_s = 1.6;

//! Reads steady tones. Each of the system's must be surely there, or surely not.
class Reader
{
public:
    struct Settings : coded::ReceiverSettings {
        Settings() { hold_s = 1.5, carrier_tolerance_hz = 1.5; }
    };

    struct Tone {
        float frequency_hz, amplitude_v;

        template <class Visit>
        void fields(Visit&& visit) const
        {
            visit("frequency_hz", frequency_hz);
            visit("amplitude_v", amplitude_v);
        }
    };

    struct Record : coded::Record {
        std::vector<Tone> tones;

        template <class Visit>
        void fields(Visit&& visit) const
        {
            coded::Record::fields(visit);
            visit("tones", tones);
        }
    };

    static constexpr double hop_share = 0.25;

    static Settings checked(Settings settings);
    Reader(const Settings& settings, std::size_t window_size);

    const coded::CodeTable& codes() const { return d_settings.codes; }
    int read(const float* samples, Record& record);
    void forget();

private:
    //! Follows one tone from window to window: a pulse and a gap are longer than any one of them.
    struct Keying {
        int rank;
        std::size_t tone;
        bool is_on = false;
        std::optional<double> last_edge_s;
        int good_runs = 0;

        bool update(bool is_on_now, double time_s, double slack_s);
    };

    //! Nothing if the tone is surely absent. Else its reading, with a reason if it is in doubt.
    std::optional<coded::Record> read_tone(const Wave& envelope, std::size_t tone);
    bool has_gap(double threshold);
    int keyed_rank(const std::vector<Wave>& envelopes, const std::vector<double>& heard_hz,
                   double time_s);

    Settings d_settings;
    std::vector<Chord> d_chords;
    std::vector<double> d_tones_hz;
    BandFilter d_filter;
    BandInterference d_scout;
    PeriodicFit d_fit;
    std::vector<Keying> d_keyings;
};

} // namespace gr::trc::dsp::tone_code
