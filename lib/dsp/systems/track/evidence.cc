// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Fitting phase, timing and two frequencies adds this many variances to the amplitude squared.
constexpr double fitted_variances = 2;
// What noise gains from the fit being chosen after the fact, with a reserve. No theory gives these:
// they are set so that `trc evaluate --study relay-failures` stays well below the failure rate.
constexpr double amplitude_allowance_nats = 3;
constexpr double sideband_allowance_nats = 3.7;
// With less than this share of the signal's energy left, a line of the fit covers the main line in
// question. Only the far sidebands then speak, at whatever timing suits the noise.
constexpr double min_line_share = 0.12;
constexpr double hidden_line_allowance_nats = 2;
// Input this much cleaner than the assumed noise earns no more.
constexpr double min_misfit = 0.1;

//! The residual's power over the assumed noise.
double misfit(const BandFit& fit)
{
    const BandModel& model = fit.model();
    const double samples = fit.line_energy() * model.noise_v2 - model.lines.size() - 2;
    return dot(fit.residual_v(), fit.weighted_residual()).real() / std::max(samples, 1.0);
}

//! The shape's power over that of even, unfiltered keying; at most 1.
double power_share(const KeyingShape& shape)
{
    constexpr int highest_order = 5; // The band holds no more.
    const KeyingShape plain;
    double own = 0;
    double usual = 0;
    for (int order = -highest_order; order <= highest_order; ++order) {
        own += power(shape.coefficient(order));
        usual += power(plain.coefficient(order));
    }
    return std::min(1.0, own / usual);
}

//! The evidence for the fitted signal once steady lines may explain two of its three main lines.
double nats_beyond_lines(BandFit& fit, const KeyedCarrier& signal,
                         std::initializer_list<int> orders)
{
    const std::size_t line_count = fit.model().lines.size();
    // The fit refuses a line that completes the signal's shape, so the signal goes in last.
    fit.set_signal(std::nullopt);
    for (const int order : orders) {
        BandLine line;
        line.frequency_hz = signal.line_hz(order);
        fit.add_line(line);
    }
    fit.set_signal(signal);
    const cdouble rest_v = fit.free_signal_v();
    const double nats =
        (power(rest_v) - power(rest_v - cdouble(signal.amplitude_v))) / fit.signal_variance_v2();
    const bool is_hidden = 2 / (fit.line_energy() * fit.signal_variance_v2()) < min_line_share;
    while (fit.model().lines.size() > line_count)
        fit.remove_line(fit.model().lines.size() - 1);
    return nats - (is_hidden ? hidden_line_allowance_nats : 0);
}

} // namespace

void EvidenceWeigher::weigh(Observer& observer, Estimates& estimates)
{
    BandFit& fit = observer.fit();
    const Penalties& penalties = fit.penalties();
    Evidence& evidence = estimates.evidence;
    // Below the threshold the track is occupied anyway.
    if (std::abs(fit.free_signal_v()) >= observer.circuit().threshold_v())
        evidence.doubt = d_doubter.find_doubt(observer, estimates.adjacent);
    evidence.is_fading = d_doubter.is_fading(observer);

    const double measured = misfit(fit);
    fit.bound_signal();
    estimates.band = fit.model();
    const KeyedCarrier signal = *fit.model().signal;
    const double variance_v2 = fit.signal_variance_v2();
    const double size_v = std::abs(fit.free_signal_v());
    const double held_v = std::abs(signal.amplitude_v);
    estimates.free_signal_v = fit.free_signal_v();
    estimates.as_residual_nats =
        (square(std::max(0.0, size_v - penalties.max_residual_v())) - square(held_v - size_v)) /
        variance_v2;

    // Chance moves the misfit by a tenth; only beyond that is the noise other than assumed.
    const double noise_ratio = std::max({min_misfit, std::min(1.0, 2 * measured), measured / 1.3});
    estimates.signal_error_v = std::sqrt(noise_ratio * variance_v2 / 2);

    // Noise can make the pulses look short, which raises their peak far more than their power.
    const double share = power_share(signal.shape);
    const double true_variance_v2 = share * noise_ratio * variance_v2;
    const double unbiased_v =
        std::sqrt(std::max(0.0, share * square(size_v) - fitted_variances * true_variance_v2));
    const double threshold_v = observer.circuit().threshold_v();
    const double assumed_v =
        std::max(unbiased_v, threshold_v + (penalties.min_signal_v() - threshold_v) *
                                               std::sqrt(std::min(1.0, noise_ratio)));
    evidence.above_threshold_nats =
        (square(unbiased_v - threshold_v) - square(unbiased_v - assumed_v)) / true_variance_v2 -
        amplitude_allowance_nats;

    const double discount = std::max(1.0, noise_ratio);
    evidence.upper_sideband_nats =
        nats_beyond_lines(fit, signal, {0, -1}) / discount - sideband_allowance_nats;
    evidence.lower_sideband_nats =
        nats_beyond_lines(fit, signal, {0, 1}) / discount - sideband_allowance_nats;
    // Two sidebands fix the carrier's frequency and phase, so nothing is chosen after the fact.
    evidence.carrier_nats = nats_beyond_lines(fit, signal, {-1, 1}) / discount;
}

} // namespace gr::trc::dsp::track
