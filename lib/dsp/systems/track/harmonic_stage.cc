// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/harmonic_stage.h"

#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// The signal and the trusted lines have taken the peaks of such noise, so the rest understates it.
constexpr float coloured_noise_allowance = 2;
constexpr double switched_deviation_hz = 1;
constexpr double switched_deviation_hz_per_s = 4;

//! Unknown lines that turn out to be the series's give way to it.
void merge_into_series(BandModel& model, std::size_t first_of_series, double window_s)
{
    std::vector<BandLine>& lines = model.lines;
    for (std::size_t i = first_of_series; i-- > 0;) {
        if (lines[i].origin != Origin::unknown)
            continue;
        const auto same =
            std::find_if(lines.begin() + i + 1, lines.end(), [&](const BandLine& line) {
                const double reach_hz = 3 * line.frequency.deviation + 0.3 / window_s +
                                        std::abs(line.sweep_hz_per_s) * window_s / 2;
                return line.origin == Origin::converter &&
                       std::abs(line.frequency_hz - lines[i].frequency_hz) < reach_hz;
            });
        if (same != lines.end())
            lines.erase(lines.begin() + i);
    }
}

//! A step in the window's power is taken to be the converter's; the fit undoes that if it is not.
void switch_series(BandModel& model, std::size_t first_of_series)
{
    for (std::size_t i = first_of_series; i < model.lines.size() && !model.switching.is_open();
         ++i) {
        BandLine& line = model.lines[i];
        line.gate = model.switching;
        // The spectrum saw only a part of each line, and so misjudged its size, place and sweep.
        line.is_outsized = true;
        line.frequency.deviation = std::max(line.frequency.deviation, switched_deviation_hz);
        line.sweep = {0, switched_deviation_hz_per_s};
        line.sweep_hz_per_s = 0;
    }
}

} // namespace

void HarmonicStage::prepare(Observer& observer, Estimates& estimates)
{
    BandModel& model = estimates.band;
    lines_without_circuits(observer, estimates, d_lines);
    if (estimates.mains)
        remove_series(d_lines, *estimates.mains);
    // Only lines outside the band may vouch for a series: inside, a look-alike would excuse itself.
    const auto is_inside = [&](const Line& line) {
        return observer.band().is_flat_at(line.frequency_hz);
    };
    d_lines.erase(std::remove_if(d_lines.begin(), d_lines.end(), is_inside), d_lines.end());
    estimates.converter = find_series(d_lines);
    if (estimates.converter) {
        const std::size_t first_of_series = model.lines.size();
        expect_harmonics(observer, *estimates.converter, Origin::converter, model);
        switch_series(model, first_of_series);
        merge_into_series(model, first_of_series, observer.circuit().window_s);
    }

    // Both branches start from one complete fit, so that they differ by the signal, not by luck.
    BandFit& fit = observer.fit();
    BandSearch& search = observer.search();
    const auto start = [&] {
        fit.start(observer.band_samples(), model);
        search.signal().place_signal();
        // Before any blanking, which would take an uneven duty's edges for bursts.
        search.signal().shape_signal();
        search.settle();
        search.signal().shape_signal();
    };
    start();
    // Real noise is not white: the band may hold more than the spectrum around it. Or that may be
    // just a line or two which the spectrum did not show.
    if (search.excess_noise() > 1) {
        search.pursue_lines(BandSearch::trusted_lines);
        if (const float excess = search.excess_noise(); excess > 1) {
            model.noise_v2 *= excess * coloured_noise_allowance;
            estimates.noise_v = observer.spectrum().noise_v(observer.floor_of(model.noise_v2));
            start();
        }
    }
    search.pursue_lines();
    search.reconsider_bursts(observer.band_samples());
    search.settle();
    model = fit.model();
}

void HarmonicStage::fit(Observer& observer, bool with_signal, Estimates& estimates)
{
    BandModel& model = estimates.band;
    BandSearch& search = observer.search();
    if (!with_signal)
        model.signal.reset();
    observer.fit().start(observer.band_samples(), model);
    if (with_signal) {
        search.signal().shape_signal();
        d_weigher.weigh(observer, estimates);
    } else {
        search.settle();
        search.pursue_lines();
        model = observer.fit().model();
    }
}

} // namespace gr::trc::dsp::track
