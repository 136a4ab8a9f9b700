// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/verdict.h"
#include "dsp/detect/relay.h"

#include <memory>

namespace gr::trc::dsp::shifted_carrier {

//! A code is its keying frequency.
double keying_hz_of(const std::string& code);
void require_shift(double shift_hz);

//! Reads a carrier that a square wave shifts up and down, and works a track relay with it.
class Reader
{
public:
    struct Settings : coded::ReceiverSettings {
        coded::Tuning tuning;
        double shift_hz = 11;
        double keying_tolerance_hz = 0.15;
        double failures_per_hour = 1.6e-10;

        Settings() { rate_hz = 8000, carrier_tolerance_hz = 0.5; }

        template <class Visit>
        void fields(Visit&& visit)
        {
            ReceiverSettings::fields(visit);
            tuning.fields(visit);
            visit("shift", shift_hz, "How far the carrier is shifted either way, Hz.");
            visit("keying_tolerance", keying_tolerance_hz, "How far the keying may be off, Hz.");
            visit("failure_rate", failures_per_hour,
                  "False clears an hour that the relay is set for.");
        }
    };

    struct Record : coded::Record {
        const char* state = "occupied";
        float evidence_nats = 0;

        template <class Visit>
        void fields(Visit&& visit) const
        {
            coded::Record::fields(visit);
            visit("state", state);
            visit("evidence_nats", evidence_nats);
        }
    };

    static constexpr double hop_share = 0.5;

    static Settings checked(Settings settings);
    Reader(const Settings& settings, std::size_t window_size);

    const coded::CodeTable& codes() const { return d_codes; }
    int read(const float* samples, Record& record);
    void forget() { d_relay.drop(); }

private:
    SidebandSearch::Range range() const;
    int judge(const Wave& envelope, Record& record, Relay::Sums& nats);
    double shift_nats(const Wave& envelope, PeriodicFit& fit, double threshold) const;
    bool ends_in_a_signal(const Wave& envelope);

    Settings d_settings;
    coded::CodeTable d_codes;
    std::vector<double> d_keyings_hz;
    BandFilter d_filter;
    coded::Allowed d_carrier; //!< As an offset in the band.
    SidebandSearch d_search;
    std::unique_ptr<SidebandSearch> d_quarter_search;
    Relay d_relay;
    double d_last_code_s = 0;
};

} // namespace gr::trc::dsp::shifted_carrier
