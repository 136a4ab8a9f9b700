// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/sideband_search.h"

#include <algorithm>

namespace gr::trc::dsp {

namespace {

constexpr std::size_t max_tries = 3;
constexpr double min_share_of_score = 0.5;
// A carrier this far out of tolerance is still measured. It is the less likely reading, though.
constexpr double max_detuning_hz = 6, detuned_weight = 0.25;
// A line of a thousandth of the level can be no sideband worth reporting.
constexpr double min_line = 1e-3;
// Once the lines are this much weaker than a pair, no better pair can follow.
constexpr double min_share_of_pair = 0.6;
// Below this share of a waveform's greatest sideband, an order is not among the first found.
constexpr double min_share_of_sidebands = 0.7;

} // namespace

SidebandSearch::SidebandSearch(const Passband& band, const Waveform& waveform, const Range& range)
    : d_waveform(waveform), d_range(range), d_scout(band), d_fit(band)
{
}

bool SidebandSearch::run(const Wave& envelope)
{
    scout(envelope);
    // Where the best one fails, a far worse one would only fit some of the same signal's lines.
    std::size_t tries = std::min(d_candidates.size(), max_tries);
    while (tries > 1 && d_candidates[tries - 1].score < min_share_of_score * d_candidates[0].score)
        --tries;
    std::size_t best = 0;
    double max_shown = -1;
    for (std::size_t i = 0; i < tries; ++i) {
        fit_candidate(envelope, d_candidates[i]);
        // A line beside the carrier pairs with it, and leaves one side of such a signal empty.
        const double shown =
            std::min(d_fit.measure_orders([](double order) { return order < 0; }).value,
                     d_fit.measure_orders([](double order) { return order > 0; }).value) /
            (d_fit.amplitude().value + 1e-30);
        if (shown > 0.5 && d_fit.explains(d_range.reach_hz))
            return true;
        if (shown * d_fit.signal_energy() > max_shown)
            max_shown = shown * d_fit.signal_energy(), best = i;
    }
    if (best + 1 < tries)
        fit_candidate(envelope, d_candidates[best]);
    return tries > 0;
}

void SidebandSearch::scout(const Wave& envelope)
{
    d_scout.clear();
    d_candidates.clear();
    Wave rest = envelope;
    for (;;) {
        d_noise_power = d_scout.analyse(rest).floor;
        const bool has_pair =
            !d_candidates.empty() && d_candidates[0].score > 0 && is_in_tune(d_candidates[0]);
        const double min_amplitude =
            has_pair ? min_share_of_pair * d_candidates[0].sideband : min_line;
        const auto found = d_scout.strongest(rest, square(min_amplitude) * rest.size(), 0);
        if (!found || !d_scout.add(*found))
            return;
        d_scout.remove_from(rest);
        if (found->is_line()) {
            pair_with_earlier_lines();
            rank_candidates();
        }
    }
}

void SidebandSearch::pair_with_earlier_lines()
{
    const auto& lines = d_scout.components();
    const BandInterference::Component& last = lines.back();
    const double slack_hz = 0.3 / d_fit.band().duration_s();
    for (auto line = lines.begin(); line + 1 != lines.end(); ++line) {
        const double offset_hz = (line->place + last.place) / 2;
        const double spread_hz = std::abs(line->place - last.place) / 2;
        if (!line->is_line() || spread_hz > d_range.reach_hz + slack_hz ||
            std::abs(offset_hz - d_range.offset_hz) >
                d_range.tolerance_hz + max_detuning_hz + slack_hz)
            continue;
        const double weaker = std::min(line->amplitude, last.amplitude);
        for (int order = 1; spread_hz / order > d_range.min_modulation_hz; ++order) {
            const Periodic signal{offset_hz, spread_hz / order};
            const auto share = [&](int k) { return std::abs(d_waveform.coefficient(k, signal)); };
            const double own = share(order);
            if (signal.modulation_hz > d_range.max_modulation_hz + slack_hz ||
                own < min_share_of_sidebands *
                          std::max({share(1), share(std::max(order - 1, 1)), share(order + 1)}))
                continue;
            Candidate& candidate =
                d_candidates.emplace_back(Candidate{signal, weaker / own, weaker, {}});
            for (int k = 0; k <= order + 2; ++k)
                candidate.lines.push_back(candidate.amplitude * share(k));
        }
    }
}

/*!
 * The score is the power that the predicted lines p would take from the found ones f, were their
 * phases right: the sum of 2 min(f, p) p - p^2. So a pair whose carrier is missing loses.
 */
void SidebandSearch::rank_candidates()
{
    const auto& lines = d_scout.components();
    const double bin_hz = 1 / d_fit.band().duration_s();
    for (Candidate& candidate : d_candidates) {
        candidate.score = 0;
        const int top = candidate.lines.size() - 1;
        for (int order = -top; order <= top; ++order) {
            const double offset_hz =
                candidate.signal.offset_hz + order * candidate.signal.modulation_hz;
            const double predicted = candidate.lines[std::abs(order)];
            // The mains takes a carrier with it from a bin away.
            const double reach_hz = (order == 0 ? 1.3 : 0.7) * bin_hz;
            double found = 0;
            for (const BandInterference::Component& line : lines)
                if (line.is_line() && std::abs(line.place - offset_hz) < reach_hz)
                    found = std::max(found, line.amplitude);
            // A line that is weaker than the last one found may still come.
            if (found > 0 || predicted > 1.3 * lines.back().amplitude)
                candidate.score += (2 * std::min(found, predicted) - predicted) * predicted;
        }
        if (!is_in_tune(candidate) && candidate.score > 0)
            candidate.score *= detuned_weight;
    }
    std::stable_sort(d_candidates.begin(), d_candidates.end(),
                     [](const Candidate& a, const Candidate& b) { return a.score > b.score; });
}

bool SidebandSearch::is_in_tune(const Candidate& candidate) const
{
    return std::abs(candidate.signal.offset_hz - d_range.offset_hz) <
           d_range.tolerance_hz + 0.5 / band().duration_s();
}

void SidebandSearch::fit_candidate(const Wave& envelope, const Candidate& candidate)
{
    // The fit starts with what cannot be the signal's, and finds the rest itself.
    const Periodic& signal = candidate.signal;
    BandInterference& interference = d_fit.interference();
    interference.clear();
    for (const BandInterference::Component& each : d_scout.components()) {
        double max_own = 2 * d_waveform.swing;
        if (each.is_line()) {
            const double orders = (each.place - signal.offset_hz) / signal.modulation_hz;
            const double order = std::round(orders);
            const double off_grid_bins =
                std::abs(orders - order) * signal.modulation_hz * d_fit.band().duration_s();
            // The duty is not yet known, and a carrier has its low level too.
            const double own = 1.5 * std::abs(d_waveform.coefficient(order, signal));
            max_own = off_grid_bins > 0.6 ? 0
                      : order == 0        ? 6
                                          : std::max(own, d_waveform.duty_spread / std::abs(order));
        }
        if (each.amplitude > max_own * candidate.amplitude)
            interference.add(each);
    }
    d_fit.fit(envelope, d_waveform, with_timing_and_duty(envelope, signal));
}

//! The greatest |sum_k c_k conj(m_k) exp(-j 2 pi k timing)|^2 / sum |m_k|^2 over the first orders.
Periodic SidebandSearch::with_timing_and_duty(const Wave& envelope, Periodic signal)
{
    const Passband& band = d_fit.band();
    Wave free = envelope;
    d_fit.interference().remove_from(free);
    const Wave carrier = band.line(signal.offset_hz);
    add_scaled(free, -dot(carrier, free) / energy(carrier), carrier);

    int top = 3;
    while (std::abs(d_waveform.coefficient(top + 1, signal)) > 0.12)
        ++top;
    std::vector<cdouble> lines;
    std::vector<double> gains;
    for (int order = -top; order <= top; ++order) {
        const double offset_hz = signal.offset_hz + order * signal.modulation_hz;
        gains.push_back(order == 0 ? 0 : band.gain(offset_hz));
        lines.push_back(gains.back() > 0 ? dot(band.line(offset_hz), free) : 0);
    }

    const int timings = 8 * top;
    const cdouble turn = phasor(-1.0 / timings);
    double max_energy = -1;
    Periodic best = signal;
    std::vector<cdouble> terms(lines.size());
    for (int step = -2; step <= 2; ++step) {
        signal.duty = 0.5 + 0.16 * step;
        if (std::abs(signal.duty - 0.5) > 1.5 * d_waveform.duty_spread)
            continue;
        double norm = 1e-12;
        for (int i = 0; i <= 2 * top; ++i) {
            const cdouble line = gains[i] * d_waveform.coefficient(i - top, signal);
            terms[i] = lines[i] * std::conj(line);
            norm += power(line);
        }
        cdouble delay = 1;
        for (int timing = 0; timing < timings; ++timing, delay *= turn) {
            cdouble sum = 0;
            for (auto term = terms.rbegin(); term != terms.rend(); ++term)
                sum = sum * delay + *term;
            signal.timing_turns = static_cast<double>(timing) / timings;
            if (power(sum) / norm > max_energy)
                max_energy = power(sum) / norm, best = signal;
        }
    }
    return best;
}

} // namespace gr::trc::dsp
