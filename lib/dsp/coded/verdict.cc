// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/verdict.h"

#include <algorithm>

namespace gr::trc::dsp::coded {

namespace {

// A frequency at the very edge of its tolerance is measured outside half of the time.
constexpr double slack_errors = 4, slack_share = 1.15;
// A filter that halves the signal on one side of its carrier leaves this much, and a beat nothing.
constexpr double min_share_of_whole = 0.4;
// One wrong symbol in eight leaves a quarter of the energy, and a gap of a fifth of the window too.
constexpr double max_left_share = 0.2;
// With more, the search for lines has little room left.
constexpr int max_impulses = 5;

} // namespace

double Allowed::nats(const Estimate& frequency_hz) const
{
    const Estimate distance{std::abs(frequency_hz.value - nominal_hz), frequency_hz.error};
    const bool is_outside =
        distance.value > slack_share * tolerance_hz + slack_errors * distance.error;
    return -distance.nats_above(is_outside ? tolerance_hz : guard_hz);
}

std::pair<std::size_t, Allowed> nearest_of(const std::vector<double>& nominal_hz,
                                           double frequency_hz, double tolerance_hz)
{
    const auto nearest =
        std::min_element(nominal_hz.begin(), nominal_hz.end(), [=](double a, double b) {
            return std::abs(a - frequency_hz) < std::abs(b - frequency_hz);
        });
    double guard_hz = 4 * tolerance_hz;
    for (const double other_hz : nominal_hz)
        if (other_hz != *nearest)
            guard_hz = std::min(guard_hz, std::abs(other_hz - *nearest) / 2);
    const std::size_t place = nearest - nominal_hz.begin();
    return {place, {*nearest, tolerance_hz, guard_hz}};
}

void Verdict::need(double nats, const char* reason)
{
    d_margin_nats = std::min(d_margin_nats, std::max(-1e6, nats));
    if (!d_reason && !(nats >= d_needed_nats))
        d_reason = reason;
}

void Verdict::need_above(const Estimate& amplitude, double threshold)
{
    const double nats = amplitude.nats_above(threshold);
    // Noise is to blame only if it would hide a signal at the level as well.
    const bool is_noisy = Estimate{1, amplitude.error}.nats_above(threshold) < 2 * d_needed_nats;
    need(nats, is_noisy ? "noise" : "below-level");
    // The search for carrier, modulation and timing finds some signal in any noise, and more in
    // impulsive noise. At the level and its usual threshold this asks no more than the test above.
    need(amplitude.nats_above(0) / 4, "noise");
}

double Verdict::part_threshold(const PeriodicFit& fit) const
{
    return std::max(d_threshold, min_share_of_whole * fit.amplitude().value);
}

std::pair<double, double> Verdict::need_both_sidebands(PeriodicFit& fit)
{
    const Estimate lower = fit.measure_orders([](double order) { return order < 0; });
    const Estimate upper = fit.measure_orders([](double order) { return order > 0; });
    const double threshold = part_threshold(fit);
    need_of_part(std::min(lower.nats_above(threshold), upper.nats_above(threshold)),
                 "one-sideband");
    return {lower.nats_above(threshold), upper.nats_above(threshold)};
}

void Verdict::need_little_left(const PeriodicFit& fit)
{
    insist(fit.noise().mean * fit.band().size() < max_left_share * fit.signal_energy(), "noise");
}

void Verdict::need_both_halves(PeriodicFit& fit, const std::optional<Allowed>& modulation)
{
    for (const PeriodicFit::Half& half : fit.halves()) {
        need_of_part(half.amplitude.nats_above(part_threshold(fit)), "changing");
        if (!modulation)
            continue;
        // The lead over a code at twice the guard: ((2 g - d)^2 - d^2) / (2 error^2).
        const double distance_hz = std::abs(half.modulation_hz.value - modulation->nominal_hz);
        const double guard_hz = modulation->guard_hz;
        need(2 * guard_hz * (guard_hz - distance_hz) / square(half.modulation_hz.error),
             distance_hz < guard_hz ? "noise" : "changing");
    }
}

const char* reason_for_nothing(const SidebandSearch& search, const ReceiverSettings& settings,
                               double offset_hz)
{
    const Passband& band = search.band();
    for (const BandInterference::Component& each : search.found())
        if (each.is_line() && each.amplitude > settings.level_fraction &&
            std::abs(each.place - offset_hz) <= settings.carrier_tolerance_hz + 0.5)
            return "steady-carrier";
    const auto is_tall = [&](const BandInterference::Component& each) {
        return !each.is_line() && each.amplitude > settings.level_fraction;
    };
    if (std::count_if(search.found().begin(), search.found().end(), is_tall) > max_impulses)
        return "impulses";
    // A sideband of a signal at the level has a tenth of its energy, or less.
    return band.size() / 10.0 < 2 * settings.margin_nats * search.noise_power() ? "noise"
                                                                                : "no-signal";
}

void describe_band(Record& record, const Passband& band, double centre_hz, double level_v,
                   double noise_power, const std::vector<BandInterference::Component>& components)
{
    // A complex amplitude holds twice the power of the real signal that it stands for.
    record.noise_v = level_v * std::sqrt(noise_power / 2 * noise_band_hz / band.rate_hz());
    for (const BandInterference::Component& each : components) {
        const double line_v = level_v * each.amplitude / band.gain(each.place);
        // Nearer to the band's edge, a line may have folded over from beyond it.
        if (each.is_line() && band.gain(each.place) > 0.9 && line_v > record.line_v.value_or(0))
            record.line_v = line_v, record.line_hz = centre_hz + each.place;
        record.impulses += !each.is_line();
    }
}

void describe_fit(Record& record, const PeriodicFit& fit, double centre_hz, double level_v,
                  const Verdict& verdict)
{
    describe_band(record, fit.band(), centre_hz, level_v, fit.noise().floor,
                  fit.interference().components());
    record.amplitude_v = level_v * fit.amplitude().value;
    record.carrier_hz = centre_hz + fit.signal().offset_hz;
    record.modulation_hz = fit.signal().modulation_hz;
    record.margin_nats = verdict.margin_nats();
    record.reason = verdict.reason();
}

} // namespace gr::trc::dsp::coded
