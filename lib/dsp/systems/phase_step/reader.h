// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/verdict.h"
#include "dsp/systems/phase_step/words.h"

namespace gr::trc::dsp::phase_step {

/*!
 * Reads two words that step a carrier's phase, over and over.
 *
 * The steps are decided freely, and only then looked up in the table. So every other sequence of
 * eight steps is a rival, and one that is no code is read as none.
 */
class Reader
{
public:
    struct Settings : coded::ReceiverSettings {
        coded::Tuning tuning;
        double baud = 10.9;
        double keying_tolerance_hz = 0.15;
        std::vector<int> words;

        Settings() { window_s = 2, hold_s = 3, carrier_tolerance_hz = 0.5; }

        template <class Visit>
        void fields(Visit&& visit)
        {
            ReceiverSettings::fields(visit);
            tuning.fields(visit);
            visit("baud", baud, "Symbols a second.");
            visit("keying_tolerance", keying_tolerance_hz, "How far the keying may be off, Hz.");
            visit("words", words, "The word of each value.");
        }
    };

    struct Record : coded::Record {
        std::optional<std::string> steps_deg;

        template <class Visit>
        void fields(Visit&& visit) const
        {
            coded::Record::fields(visit);
            visit("steps_deg", steps_deg);
        }
    };

    static constexpr double hop_share = 0.25;

    static Settings checked(Settings settings);
    Reader(const Settings& settings, std::size_t window_size);

    const coded::CodeTable& codes() const { return d_codes; }
    int read(const float* samples, Record& record);
    void forget() {}

private:
    struct Guess {
        Steps steps;
        Periodic signal;
    };

    //! Adds `gain` times the symbol that lasts from `from_s` to `to_s`, as the filter leaves it.
    void add_symbol(Wave& wave, double from_s, double to_s, cfloat gain) const;
    Guess guess(const Wave& envelope) const;
    int read_through_interference(const Wave& envelope, const Record& blank, Record& record);
    int judge(const Wave& envelope, const Guess& guess, Record& record);
    void need_each_symbol(const Steps& steps, coded::Verdict& verdict);

    Settings d_settings;
    coded::CodeTable d_codes;
    BandFilter d_filter;
    double d_offset_hz;
    BandInterference d_scout;
    PeriodicFit d_fit;
};

} // namespace gr::trc::dsp::phase_step
