// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/shifted_carrier/reader.h"

#include "dsp/core/checks.h"

#include <algorithm>

namespace gr::trc::dsp::shifted_carrier {

namespace {

// The types of a nominal carrier lie this near to it.
constexpr double type_reach_hz = 2;
// Half of the 2.7 Hz between the two types of ZPW-2000, less its default tolerance.
constexpr double carrier_guard_hz = 0.85;
// Room in the band for a carrier that is off.
constexpr double max_detuning_hz = 6;
// The filter's response takes a tenth of the window.
constexpr double transition_by_window = 10 * Passband::length_by_transition;
constexpr double min_periods = 2.2;
constexpr double max_duty_error = 0.12;

std::vector<double> keyings_hz_of(const coded::CodeTable& codes)
{
    std::vector<double> keyings_hz;
    for (const coded::Code& code : codes)
        keyings_hz.push_back(keying_hz_of(coded::text_of(code)));
    return keyings_hz;
}

double transition_hz(const Reader::Settings& settings)
{
    return transition_by_window / settings.window_s;
}

//! The second sidebands tell a shift from keying, so the band holds them.
double cutoff_hz(const Reader::Settings& settings, const std::vector<double>& keyings_hz)
{
    const double fastest_hz = *std::max_element(keyings_hz.begin(), keyings_hz.end());
    return std::max(2 * fastest_hz, settings.shift_hz + 3 * fastest_hz / 2) + max_detuning_hz +
           transition_hz(settings) / 4;
}

//! A carrier that is not in the list stands for all those near it.
coded::Allowed allowed_carrier(const Reader::Settings& settings, double centre_hz)
{
    const double carrier_hz = settings.tuning.carrier_hz;
    double spread_hz = 0;
    for (const double listed_hz : settings.tuning.carriers_hz) {
        const double distance_hz = std::abs(listed_hz - carrier_hz);
        if (distance_hz < settings.carrier_tolerance_hz) {
            spread_hz = 0;
            break;
        }
        if (distance_hz < type_reach_hz)
            spread_hz = std::max(spread_hz, distance_hz);
    }
    const double tolerance_hz = spread_hz + settings.carrier_tolerance_hz;
    return {carrier_hz - centre_hz, tolerance_hz, tolerance_hz + carrier_guard_hz};
}

/*!
 * About its mean frequency, the carrier is u = 2 shift (1 - d) / fm orders high for the share d of
 * the period, and v = 2 shift d / fm low for the rest. With time 0 in the middle of the high part:
 *
 *     m_k = d sinc(d (u - k)) + (-1)^k (1 - d) sinc((1 - d) (v + k))
 *         = sin(pi d (u - k)) / pi (1 / (u - k) + 1 / (v + k))
 */
Waveform shifted(double shift_hz)
{
    const auto coefficient = [shift_hz](double order, const Periodic& signal) -> cdouble {
        // The small offset steps around the poles, which the sine cancels.
        const double swing = 2 * shift_hz / signal.modulation_hz, k = order + 1e-7;
        const double high = swing * (1 - signal.duty) - k, low = swing * signal.duty + k;
        if (std::abs(low) < 1e-3)
            return (std::lround(order) % 2 ? -1 : 1) * (1 - signal.duty);
        return std::sin(pi * signal.duty * high) / pi * (1 / high + 1 / low);
    };
    return {coefficient, 0, 0.04, true, 2, 2};
}

/*!
 * A line at d from one first sideband pairs with the other as a signal whose keying is d / 2 off,
 * and its carrier too. Nothing else need tell the two apart, since the mains may be on the carrier.
 */
bool has_rival_sideband(const PeriodicFit& fit, double carrier_tolerance_hz)
{
    constexpr double min_share = 0.4, slack_hz = 0.7;
    const double sideband = fit.amplitude().value * std::abs(fit.coefficient(1));
    const auto& components = fit.interference().components();
    return std::any_of(components.begin(), components.end(), [&](const auto& each) {
        const double offset_hz = std::abs(each.place - fit.signal().offset_hz);
        return each.is_line() && each.amplitude > min_share * sideband &&
               std::abs(offset_hz - fit.signal().modulation_hz) <
                   2 * std::max(carrier_tolerance_hz, 1.0) + slack_hz;
    });
}

} // namespace

double keying_hz_of(const std::string& code)
{
    const double keying_hz = coded::numbers_of(code, '+', 1, "the keying in Hz, such as 11.4")[0];
    require_between(("the keying of code '" + code + "'").c_str(), keying_hz, 1, 60, "Hz");
    return keying_hz;
}

void require_shift(double shift_hz)
{
    require_between("shift", shift_hz, 2, 100, "Hz");
}

Reader::Settings Reader::checked(Settings settings)
{
    settings.check();
    settings.tuning.resolve();
    require_shift(settings.shift_hz);
    require_between("keying_tolerance", settings.keying_tolerance_hz, 0.01, 2, "Hz");
    const std::vector<double> keyings_hz = keyings_hz_of(settings.tuning.own(settings.codes));
    const double slowest_hz = *std::min_element(keyings_hz.begin(), keyings_hz.end());
    const double min_window_s =
        std::max(0.25, std::ceil(100 * min_periods / 0.9 / slowest_hz) / 100);
    require_between("window", settings.window_s, min_window_s, 4, "s for these codes");
    const double reach_hz = cutoff_hz(settings, keyings_hz) + transition_hz(settings) / 2;
    require_between("carrier", settings.tuning.carrier_hz, std::ceil(reach_hz), highest_rate_hz,
                    "Hz for this window");
    require_carrier("carrier", settings.tuning.carrier_hz, reach_hz, settings.rate_hz);
    return settings;
}

Reader::Reader(const Settings& settings, std::size_t window_size)
    : d_settings(settings), d_codes(settings.tuning.own(settings.codes)),
      d_keyings_hz(keyings_hz_of(d_codes)),
      d_filter(settings.rate_hz, window_size, {settings.tuning.carrier_hz},
               cutoff_hz(settings, d_keyings_hz), transition_hz(settings)),
      d_carrier(allowed_carrier(settings, d_filter.centre_hz(0))),
      d_search(d_filter.band(), shifted(settings.shift_hz), range()),
      d_relay(settings.failures_per_hour)
{
    const Passband quarter = d_filter.band().shortened(d_filter.band().size() / 4);
    const double slowest_hz = *std::min_element(d_keyings_hz.begin(), d_keyings_hz.end());
    if (d_codes.size() > 1 && quarter.duration_s() * slowest_hz >= min_periods)
        d_quarter_search =
            std::make_unique<SidebandSearch>(quarter, shifted(settings.shift_hz), range());
}

SidebandSearch::Range Reader::range() const
{
    const auto [slowest, fastest] = std::minmax_element(d_keyings_hz.begin(), d_keyings_hz.end());
    return {d_carrier.nominal_hz, d_carrier.tolerance_hz, 0.7 * *slowest, 1.2 * *fastest,
            std::max(1.2 * *fastest, d_settings.shift_hz + *fastest)};
}

int Reader::read(const float* samples, Record& record)
{
    d_filter.analyse(samples, 1 / d_settings.level_v);
    const Wave envelope = d_filter.envelope(0);
    Relay::Reading reading{record.start_s, record.end_s};
    const int rank = judge(envelope, record, reading.nats);
    reading.has_signal = rank > 0;
    if (rank)
        d_last_code_s = record.end_s;

    // A change of code spoils the windows that straddle it, but does not occupy the track.
    d_relay.update(reading, [&] {
        const bool may_straddle = record.end_s - d_last_code_s < 1.25 * d_settings.window_s;
        return !rank && may_straddle && ends_in_a_signal(envelope);
    });
    record.evidence_nats = d_relay.evidence_nats();
    if (d_relay.is_clear())
        record.state = "clear";
    else if (rank)
        record.reason = "confirming";
    return rank;
}

int Reader::judge(const Wave& envelope, Record& record, Relay::Sums& nats)
{
    const double centre_hz = d_filter.centre_hz(0), level_v = d_settings.level_v;
    if (!d_search.run(envelope)) {
        coded::describe_band(record, d_search.band(), centre_hz, level_v, d_search.noise_power(),
                             d_search.found());
        record.reason = coded::reason_for_nothing(d_search, d_settings, d_carrier.nominal_hz);
        return 0;
    }
    PeriodicFit& fit = d_search.fit();
    const auto [place, keying] =
        coded::nearest_of(d_keyings_hz, fit.signal().modulation_hz, d_settings.keying_tolerance_hz);
    coded::Verdict verdict(d_settings);
    verdict.need_above(fit.amplitude(), d_settings.level_fraction);
    verdict.insist(fit.explains(range().reach_hz), "unexplained");
    const auto [lower_nats, upper_nats] = verdict.need_both_sidebands(fit);
    const double shifted_nats = shift_nats(envelope, fit, verdict.part_threshold(fit));
    verdict.need_of_part(shifted_nats, "wrong-modulation");
    verdict.need(d_carrier.nats(fit.offset_hz()), "wrong-carrier");
    verdict.need(keying.nats(fit.modulation_hz()), "unassigned");
    verdict.insist(std::abs(fit.signal().duty - 0.5) < max_duty_error, "duty");
    verdict.need_both_halves(fit, keying);
    verdict.insist(d_codes.size() == 1 || !has_rival_sideband(fit, d_carrier.tolerance_hz),
                   "unexplained");

    coded::describe_fit(record, fit, centre_hz, level_v, verdict);
    record.duty = fit.signal().duty;
    record.nearest_code = coded::text_of(d_codes[place]);
    // Fitting an amplitude gains half a nat on average, so a sum that is not the signal's falls.
    nats = {fit.amplitude().nats_above(d_settings.level_fraction) - 1, lower_nats - 1,
            upper_nats - 1, shifted_nats - 1};
    if (verdict.reason())
        return 0;
    record.code = record.nearest_code;
    return place + 1;
}

/*!
 * The evidence against a keyed carrier, whose first sidebands are the same. A shift exp(j p) has
 * cos(p) across them too: the carrier, and the even sidebands. Either may show it, since a harmonic
 * of the mains can hide the one and noise the other.
 */
double Reader::shift_nats(const Wave& envelope, PeriodicFit& fit, double threshold) const
{
    const Estimate even = fit.measure(fit.render(
        [&fit](double order) { return (fit.coefficient(order) + fit.coefficient(-order)) / 2.0; }));
    const double share = fit.coefficient(0).real(), amplitude = fit.amplitude().value;
    const auto carrier_nats = [&](cdouble line, double error) {
        const cdouble shown = line / share;
        return Estimate{shown.real() - std::abs(shown.imag()) / 2, error / std::abs(share)}
            .nats_above(threshold);
    };
    const auto [line, error] = fit.carrier_line();
    double nats = std::max(even.nats_above(threshold), carrier_nats(line, error));

    // A line within a bin of the carrier hides it from the fit, also if it is too weak to matter.
    const Passband& band = fit.band();
    const cdouble plain = cdouble(dot(band.line(fit.signal().offset_hz), envelope)) *
                          std::polar(1.0 / band.size(), -std::arg(fit.phasor_a()));
    if (std::abs(plain / share - amplitude) < amplitude / 2)
        nats = std::max(nats, carrier_nats(plain, std::sqrt(fit.noise().mean / 2 / band.size())));
    return std::max(-1e6, nats);
}

//! Whether one of the last two quarters holds any code. A change can spoil only one of them.
bool Reader::ends_in_a_signal(const Wave& envelope)
{
    for (std::size_t back = 1; d_quarter_search && back <= 2; ++back) {
        const std::size_t size = d_quarter_search->band().size();
        const Wave quarter = envelope.part(envelope.size() - back * size, size);
        if (!d_quarter_search->run(quarter))
            continue;
        PeriodicFit& fit = d_quarter_search->fit();
        const coded::Allowed keying = coded::nearest_of(d_keyings_hz, fit.signal().modulation_hz,
                                                        d_settings.keying_tolerance_hz)
                                          .second;
        const double threshold = d_settings.level_fraction;
        if (fit.amplitude().nats_above(threshold) >
                coded::Verdict::part_share * d_settings.margin_nats &&
            fit.explains(range().reach_hz) && shift_nats(quarter, fit, threshold) > 0 &&
            d_carrier.nats(fit.offset_hz()) > 0 && keying.nats(fit.modulation_hz()) >= 0)
            return true;
    }
    return false;
}

} // namespace gr::trc::dsp::shifted_carrier
