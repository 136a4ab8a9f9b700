// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/core/resampler.h"
#include "dsp/survey/search.h"

#include <deque>
#include <future>

namespace gr::trc::dsp::survey {

/*!
 * Finds the signals and the interference of a recording, section by section, in constant memory.
 * A section is a run of valid windows: damage ends it, and is a section of its own.
 *
 * Sections are analysed apart and given in order, so the number of threads changes only when.
 */
class Surveyor
{
public:
    struct Settings {
        double rate_hz = 5000;
        double window_s = 1;
        double full_scale_v = 0;
        int threads = 1;

        template <class Visit>
        void fields(Visit&& visit)
        {
            visit("rate", rate_hz, "Sample rate, Hz.");
            visit("window", window_s, "The step of time, s; less than 1 only for shorter input.");
            visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
            visit("threads", threads, "How many sections are analysed at once.");
        }
    };
    using Searches = std::vector<std::shared_ptr<Search>>;
    using Record = Section;

    static constexpr std::size_t section_windows = 12;
    //! Enough for one reading of any receiver, so that none is lost between two sections.
    static constexpr std::size_t shared_windows = 3;

    explicit Surveyor(const Settings& settings, Searches searches = {});

    const Settings& settings() const { return d_settings; }
    double window_s() const { return d_window_s; }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_framer.push(samples, count, [&](const Frame& frame) {
            take(frame);
            for (const Section& section : collect(d_settings.threads))
                on_record(section);
        });
    }

    //! The sections that have not been given yet, up to the last whole window.
    std::vector<Section> finish();

private:
    struct Workspace;
    struct Pending {
        std::future<Section> section;
        std::shared_ptr<Workspace> workspace;
    };

    void take(const Frame& frame);
    void start_section();
    //! Waits for the oldest sections until no more than so many are in hand.
    std::vector<Section> collect(std::size_t max_pending);

    Settings d_settings;
    Searches d_searches;
    double d_window_s;
    Framer d_framer;
    Resampler d_resampler;
    //! The latest valid windows, at a rate that holds every carrier.
    std::deque<std::shared_ptr<const std::vector<float>>> d_windows;
    std::size_t d_fresh_windows = 0;
    double d_end_s = 0;
    std::deque<Pending> d_pending;
    std::vector<std::shared_ptr<Workspace>> d_spare_workspaces;
};

} // namespace gr::trc::dsp::survey
