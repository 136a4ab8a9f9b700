// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/level_meter.h"

#include <optional>

namespace gr::trc::dsp::survey {

//! A track signal that left its level, and came back to it. Amplitudes are peak.
struct BriefEvent {
    const char* kind = nullptr; //!< "dip" or "return".
    double start_s = 0;         //!< Where the level passed half-way.
    double end_s = 0;
    float amplitude_v = 0;
    float around_v = 0; //!< The level before and after.
    double trace_start_s = 0;
    double trace_step_s = 0;
    std::vector<float> trace_v; //!< The levels within the event and about a second around it.

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("kind", kind);
        visit("start", start_s);
        visit("end", end_s);
        visit("amplitude_v", amplitude_v);
        visit("around_v", around_v);
        visit("trace_start", trace_start_s);
        visit("trace_step", trace_step_s);
        visit("trace_v", trace_v);
    }
};

/*!
 * Finds the dips and returns of a track signal that last from 0.25 s to 3 s, in constant memory
 * and the same however the stream arrives.
 *
 * The baseline is the level's running median over twice the longest event, which follows a train's
 * steps and ramps and nothing briefer. An event is a stretch at under half or over twice the
 * baseline, or well across the threshold, that stands out of the level's own scatter and out of
 * the spectrum beside the signal.
 */
class LevelFollower
{
public:
    struct Settings {
        double rate_hz = 5000;
        double carrier_hz = 420;
        double modulation_hz = 8;
        double half_band_hz = 30;
        double threshold_v = 0;
        double full_scale_v = 0;

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("rate", rate_hz, "Sample rate, Hz.");
            visit("carrier", carrier_hz, "Carrier frequency, Hz.");
            visit("modulation", modulation_hz, "Keying frequency, Hz; 0 for a constant envelope.");
            visit("half_band", half_band_hz, "How far a constant envelope's lines reach, Hz.");
            visit("threshold", threshold_v, "Below this, the signal is a residual, V peak.");
            visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
        }
    };
    using Record = BriefEvent;

    explicit LevelFollower(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! An event is given at most this long after its end.
    double window_s() const;
    //! For how long noise, or a line on a sideband, would have hidden an event.
    double noisy_s() const { return d_noisy_count * d_meter.step_s(); }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_meter.push(samples, count, d_levels);
        for (const BriefEvent& event : search(d_reach))
            on_record(event);
    }

    //! The events that were still waiting for what follows them.
    std::vector<BriefEvent> finish() { return search(0); }

private:
    struct Baseline {
        float amplitude_v = 0;
        float scatter_v = 0; //!< As a standard deviation.
    };
    //! Levels by their numbers, from `first` up to `end`.
    struct Run {
        long first, end;
    };

    std::vector<BriefEvent> search(long wanted_ahead);
    Run around(long number) const;
    const Level& level(long number) const { return d_levels[number - d_first]; }
    template <class Member>
    float quantile_of(Run run, Member member, double share) const;
    //! What has risen beside the signal, against the time around. Steady lines do not count.
    float floor_of(Run run) const;
    Baseline baseline_at(long number) const;
    bool departs(float amplitude_v) const;
    std::optional<BriefEvent> follow_departure();
    bool is_sure(Run run, float amplitude_v) const;
    //! False for the time between a train's arrival and a return, which is no dip.
    bool keeps_baseline(const BriefEvent& event) const;

    Settings d_settings;
    LevelMeter d_meter;
    long d_reach; //!< The longest event, in levels.
    std::deque<Level> d_levels;
    std::deque<float> d_baselines_v;
    long d_first = 0; //!< The number of the first in both.
    long d_next = 0;
    long d_resume = 0; //!< The end of the latest departure.
    long d_noisy_count = 0;
    Baseline d_baseline;
    std::optional<BriefEvent> d_pending; //!< Until the search reaches its end.
};

} // namespace gr::trc::dsp::survey
