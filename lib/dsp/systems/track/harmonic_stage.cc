// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/harmonic_stage.h"

#include "dsp/systems/track/evidence.h"
#include "dsp/systems/track/expected_lines.h"
#include "dsp/systems/track/vetoes.h"
#include "dsp/systems/track/xi.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// The signal and the trusted lines have taken the peaks of such noise, so the rest understates it.
constexpr float coloured_noise_allowance = 2;
// Up to this many times the rms around it, the noise on the carrier is no hump.
constexpr double max_plain_ratio = 2;

std::vector<Line> unknown_lines(const Observation& seen, const Surroundings& known)
{
    std::vector<Line> lines = lines_without_circuits(seen, known.adjacent);
    if (known.mains)
        remove_series(lines, *known.mains);
    return lines;
}

} // namespace

void BandEstimator::fit_signal(const Observation& seen, const Surroundings& known,
                               Estimates& estimates)
{
    estimates.noise_v = seen.noise_v();
    estimates.converter.reset();
    estimates.band_v = seen.band_v();
    start(seen, expect_surroundings(seen, known, unknown_lines(seen, known)));
    conclude(seen, known, false, estimates);
}

void BandEstimator::fit_all(const Observation& seen, const Surroundings& known,
                            Estimates& estimates)
{
    estimates.noise_v = seen.noise_v();
    estimates.band_v = seen.band_v();
    std::vector<Line> lines = unknown_lines(seen, known);
    BandModel model = expect_surroundings(seen, known, lines);
    // Only lines outside the band may vouch for a series: inside, a look-alike would excuse itself.
    const auto is_inside = [&](const Line& line) {
        return seen.band().is_flat_at(line.frequency_hz);
    };
    lines.erase(std::remove_if(lines.begin(), lines.end(), is_inside), lines.end());
    estimates.converter = find_series(lines);
    if (estimates.converter)
        expect_converter(seen, *estimates.converter, model);

    // Both branches start from one complete fit, so that they differ by the signal, not by luck.
    start(seen, model);
    // Real noise is not white: the band may hold more than the spectrum around it. Or that may be
    // just a line or two which the spectrum did not show.
    if (d_search.excess_noise() > 1) {
        d_search.pursue_lines(BandSearch::trusted_lines);
        if (const float excess = d_search.excess_noise(); excess > 1) {
            model.noise_v2 *= excess * coloured_noise_allowance;
            estimates.noise_v = seen.noise_v(model.noise_v2);
            start(seen, model);
        }
    }
    d_search.pursue_lines();
    d_search.reconsider_bursts(seen.band_v());
    d_search.settle();
    d_search.signal().shape_signal();
    conclude(seen, known, true, estimates);
}

void BandEstimator::start(const Observation& seen, const BandModel& model)
{
    BandFit& fit = d_search.fit();
    fit.start(seen.band_v(), model);
    if (seen.own()) {
        // The noise on two weak second sidebands is no duty.
        KeyedCarrier own = *seen.own();
        own.shape.duty = std::round(own.shape.duty * 10) / 10;
        own.modulation_hz =
            std::clamp(own.modulation_hz, (1 - modulation_tolerance) * seen.circuit().modulation_hz,
                       (1 + modulation_tolerance) * seen.circuit().modulation_hz);
        fit.set_signal(own);
    } else {
        fit.review_bursts();
    }
    d_search.signal().place_signal();
    // Before any further blanking, which would take an uneven duty's edges for bursts.
    d_search.signal().shape_signal();
    d_search.settle();
    d_search.signal().shape_signal();
}

void BandEstimator::keep(Explanation& explanation)
{
    const BandFit& fit = d_search.fit();
    explanation.model = fit.model();
    explanation.penalty_nats = fit.penalties().total(fit.model());
    explanation.residual_v = fit.residual_v();
    for (std::size_t n = 0; n < explanation.residual_v.size(); ++n)
        if (fit.model().blanking[n])
            explanation.residual_v.set(n, 0);
    round_for_xi(explanation.residual_v, fit.model().noise_v2);
}

void BandEstimator::conclude(const Observation& seen, const Surroundings& known, bool with_search,
                             Estimates& estimates)
{
    BandFit& fit = d_search.fit();
    Candidate& candidate = estimates.candidate;
    const double assumed_v = seen.noise_v(fit.model().noise_v2);
    // What the fit leaves may be less than the noise that it assumed only where that was floored.
    // Otherwise the fit has taken some of the noise for lines.
    const double noise_ratio =
        std::max<double>(measure_noise_ratio(fit), square(estimates.noise_v / assumed_v));
    const double wide_v = seen.spectrum().noise_v(seen.floor_v2());
    const double hump_ratio = std::max(0.0, square(estimates.noise_v / assumed_v) -
                                                square(max_plain_ratio * wide_v / assumed_v));
    candidate = {*fit.model().signal,
                 static_cast<float>(std::sqrt(noise_ratio * fit.signal_variance_v2() / 2))};
    candidate.is_fading = is_fading(d_search);
    // Below the threshold, the residual wins anyway.
    const bool may_win = std::abs(candidate.keyed.amplitude_v) >= d_search.circuit().threshold_v();
    if (may_win)
        weigh_rivals(d_search, known.adjacent, noise_ratio, candidate);

    // The best match is taken out, and a shortfall of its keying is paid for. An uneven duty or a
    // filter leaves the first sidebands only this share.
    keep(estimates.with_signal);
    const KeyingShape& shape = candidate.keyed.shape;
    const double depth = std::sin(pi * shape.duty) / std::hypot(1, shape.rounding);
    const double min_v = fit.penalties().min_signal_v() / depth;
    const double shortfall_v = min_v - std::abs(candidate.keyed.amplitude_v);
    const double shortfall_nats = square(std::max(0.0, shortfall_v)) / fit.signal_variance_v2();
    estimates.with_signal.penalty_nats += shortfall_nats;
    const double signal_nats = fit.cost_nats() + shortfall_nats;

    // Before the search for lines, a signal that is no residual stays whole in its remainder.
    double occupied_nats = INFINITY;
    if (with_search || !may_win) {
        fit.limit_signal(fit.penalties().max_residual_v());
        occupied_nats = fit.cost_nats();
        keep(estimates.without_signal);
    }

    fit.set_signal(std::nullopt);
    if (with_search) {
        d_search.settle();
        d_search.pursue_lines();
    }
    if (!(fit.cost_nats() >= occupied_nats)) {
        occupied_nats = fit.cost_nats();
        keep(estimates.without_signal);
    }

    if (may_win)
        weigh_lines(d_search, estimates.band_v, estimates.with_signal.model, noise_ratio,
                    hump_ratio, candidate);
    else
        candidate.line_nats.fill(absent_line_nats);
    if (candidate.veto && signal_nats < occupied_nats)
        estimates.without_signal = estimates.with_signal;
}

} // namespace gr::trc::dsp::track
