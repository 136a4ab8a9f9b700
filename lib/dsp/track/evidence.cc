#include "dsp/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Fitting phase, timing and two frequencies adds this many variances to the amplitude squared.
constexpr double fitted_variances = 2;
// What noise gains from the amplitude and the timing being chosen after the fact.
constexpr double allowance_nats = 1;
// Input this much cleaner than the assumed noise earns no more.
constexpr double least_misfit = 0.1;
constexpr double most_blanked_share = 0.25;
constexpr int most_crowding_lines = 3;
constexpr double tail_share = 0.3;
constexpr double faded_share = 0.4;
constexpr double fading_sigmas = 4;

//! The residual's power over the assumed noise.
double misfit(const BandFit& fit)
{
    const BandModel& model = fit.model();
    const double samples = fit.line_energy() * model.noise_v2 - model.lines.size() - 2;
    return dot(fit.residual_v(), fit.weighted_residual()).real() / std::max(samples, 1.0);
}

//! The fit's evidence for its signal once steady lines may explain all but one sideband.
float sideband_nats(BandFit& fit, const KeyedCarrier& signal, int explained_order)
{
    BandLine line;
    line.frequency_hz = signal.line_hz(explained_order);
    const bool was_added = fit.add_line(line);
    const cdouble rest_v = fit.free_signal_v();
    const double nats =
        (power(rest_v) - power(rest_v - cdouble(signal.amplitude_v))) / fit.signal_variance_v2();
    if (was_added)
        fit.remove_line(fit.model().lines.size() - 1);
    return nats - allowance_nats;
}

} // namespace

void EvidenceWeigher::weigh(Observer& observer, Estimates& estimates)
{
    BandFit& fit = observer.fit();
    const Prices& prices = fit.prices();
    const KeyedCarrier signal = *fit.model().signal;
    const double variance_v2 = fit.signal_variance_v2();
    const double size_v = std::abs(fit.free_signal_v());
    const double held_v = std::abs(signal.amplitude_v);
    estimates.free_signal_v = fit.free_signal_v();
    estimates.as_residual_nats =
        (square(std::max(0.0, size_v - prices.most_residual_v())) - square(held_v - size_v)) /
        variance_v2;

    // Chance moves the misfit by a tenth; only beyond that is the noise other than assumed.
    const double measured = misfit(fit);
    const double noise_ratio =
        std::max({least_misfit, std::min(1.0, 2 * measured), measured / 1.3});
    estimates.signal_error_v = std::sqrt(noise_ratio * variance_v2 / 2);

    Evidence& evidence = estimates.evidence;
    evidence.doubt = find_doubt(observer);
    const double true_variance_v2 = noise_ratio * variance_v2;
    const double unbiased_v =
        std::sqrt(std::max(0.0, square(size_v) - fitted_variances * true_variance_v2));
    const double threshold_v = observer.circuit().threshold_v();
    const double assumed_v =
        std::max(unbiased_v, threshold_v + (prices.least_signal_v() - threshold_v) *
                                               std::sqrt(std::min(1.0, noise_ratio)));
    evidence.above_threshold_nats =
        (square(unbiased_v - threshold_v) - square(unbiased_v - assumed_v)) / true_variance_v2 -
        allowance_nats;

    BandLine on_carrier;
    on_carrier.frequency_hz = signal.carrier_hz;
    fit.add_line(on_carrier);
    evidence.upper_sideband_nats = sideband_nats(fit, signal, -1) / std::max(1.0, noise_ratio);
    evidence.lower_sideband_nats = sideband_nats(fit, signal, 1) / std::max(1.0, noise_ratio);
}

const char* EvidenceWeigher::find_doubt(Observer& observer)
{
    const BandModel& model = observer.fit().model();
    if (is_fading(observer))
        return "fading";
    if (std::count(model.is_blanked.begin(), model.is_blanked.end(), 1) >
        most_blanked_share * model.is_blanked.size())
        return "impulses";
    // Among many unexplained lines, three may well look like the signal.
    const float least_v2 = power(model.signal->amplitude_v) / 64;
    const auto crowds = [&](const BandLine& line) {
        return line.origin == Origin::unknown && power(line.amplitude_v) > least_v2 &&
               std::abs(line.frequency_hz - model.signal->carrier_hz) <
                   1.75 * model.signal->modulation_hz;
    };
    const bool is_full = model.lines.size() + 2 > BandModel::most_lines;
    if (is_full ||
        std::count_if(model.lines.begin(), model.lines.end(), crowds) > most_crowding_lines)
        return "interference";
    return nullptr;
}

//! Whether the signal was lost before the window's end, as when a train has just arrived.
bool EvidenceWeigher::is_fading(Observer& observer)
{
    const BandFit& fit = observer.fit();
    const BandModel& model = fit.model();
    const cfloat amplitude_v = model.signal->amplitude_v;
    // Unknown lines beside the signal's may be the fit's way of drawing its end.
    d_wave = fit.residual_v();
    add_scaled(d_wave, amplitude_v, fit.signal_wave());
    for (std::size_t i = 0; i < model.lines.size(); ++i)
        if (model.lines[i].origin == Origin::unknown &&
            observer.circuit().is_near_signal(model.lines[i].frequency_hz, 3))
            add_scaled(d_wave, model.lines[i].amplitude_v, fit.line_wave(i));

    struct Part {
        double match_v2 = 0, signal_v2 = 0, total_v2 = 0;
    } head, tail;
    const std::size_t first_of_tail = (1 - tail_share) * d_wave.size();
    for (std::size_t n = 0; n < d_wave.size(); ++n) {
        if (model.is_blanked[n] && power(d_wave[n]) > power(amplitude_v))
            continue;
        Part& part = n < first_of_tail ? head : tail;
        const cfloat expected_v = amplitude_v * fit.signal_wave()[n];
        part.match_v2 += (std::conj(expected_v) * d_wave[n]).real();
        part.signal_v2 += power(expected_v);
        part.total_v2 += power(d_wave[n]) - model.noise_v2;
    }
    if (head.signal_v2 == 0 || tail.signal_v2 == 0)
        return false;
    const double before = head.match_v2 / head.signal_v2;
    const double after = tail.match_v2 / tail.signal_v2;
    const double error = std::sqrt(model.noise_v2 / 2 * (1 / head.signal_v2 + 1 / tail.signal_v2));
    const bool is_below_level =
        after * std::abs(amplitude_v) < observer.circuit().level_v + error * std::abs(amplitude_v);
    // A tone beating with the signal can cancel its match, but does not take its power away too.
    const bool has_lost_power =
        tail.total_v2 / tail.signal_v2 < 0.5 * head.total_v2 / head.signal_v2;
    return after < faded_share * before && before - after > fading_sigmas * error &&
           is_below_level && has_lost_power;
}

} // namespace gr::trc::dsp::track
