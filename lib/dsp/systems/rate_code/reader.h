// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/verdict.h"

#include <deque>

namespace gr::trc::dsp::rate_code {

//! A code is its pulses a minute on the first carrier, and perhaps on the second. These are in Hz.
std::vector<double> rates_hz_of(const std::string& code, double second_carrier_hz);

//! Reads one or two carriers that are keyed so many times a minute.
class Reader
{
public:
    struct Settings : coded::ReceiverSettings {
        coded::Tuning tuning;
        double second_carrier_hz = 0;
        double tolerance_per_min = 0;
        double min_duty = 0.25;
        double max_low = 0;

        Settings() { window_s = 4, hold_s = 5.5, carrier_tolerance_hz = 2; }

        template <class Visit>
        void fields(Visit&& visit)
        {
            ReceiverSettings::fields(visit);
            tuning.fields(visit);
            visit("second_carrier", second_carrier_hz, "The second carrier, Hz; 0 for none.");
            visit("pulse_tolerance", tolerance_per_min,
                  "How many pulses a minute a code may be off; 0 for 5 % of them.");
            visit("min_duty", min_duty, "The least share of the period for a pulse, or a gap.");
            visit("max_low", max_low,
                  "The most current in a gap, as a share of the level; 0 for half of the pulse's.");
        }
    };

    struct Record : coded::Record {
        std::optional<float> pulses_per_min, low_v;
        std::optional<float> second_amplitude_v, second_carrier_hz, second_pulses_per_min,
            second_duty;
        const char* second_reason = nullptr;

        template <class Visit>
        void fields(Visit&& visit) const
        {
            coded::Record::fields(visit);
            visit("pulses_per_min", pulses_per_min);
            visit("low_v", low_v);
            visit("second_amplitude_v", second_amplitude_v);
            visit("second_carrier_hz", second_carrier_hz);
            visit("second_pulses_per_min", second_pulses_per_min);
            visit("second_duty", second_duty);
            visit("second_reason", second_reason);
        }
    };

    static constexpr double hop_share = 0.25;

    static Settings checked(Settings settings);
    Reader(const Settings& settings, std::size_t window_size);

    const coded::CodeTable& codes() const { return d_codes; }
    int read(const float* samples, Record& record);
    void forget() {}

private:
    //! The nominal rate that is nearest to the one on a carrier, or 0.
    double read_carrier(std::size_t carrier, Record& record);
    void judge_levels(const PeriodicFit& fit, double carrier_hz, coded::Verdict& verdict,
                      Record& record) const;
    int rank_of(const std::vector<double>& rates_hz) const;

    Settings d_settings;
    coded::CodeTable d_codes;
    std::vector<std::vector<double>> d_rates_hz; //!< Of each code.
    double d_fastest_hz;
    std::vector<double> d_carriers_hz;
    BandFilter d_filter;
    std::deque<SidebandSearch> d_searches;
};

} // namespace gr::trc::dsp::rate_code
