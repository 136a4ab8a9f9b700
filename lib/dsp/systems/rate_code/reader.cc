// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/rate_code/reader.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <string_view>

namespace gr::trc::dsp::rate_code {

namespace {

// With these the filter stops traction current 25 Hz from the carrier, and takes 0.4 s.
constexpr double min_cutoff_hz = 19.5, transition_hz = 9;
constexpr double min_periods = 2.4;
constexpr double default_tolerance = 0.05;
constexpr double carrier_guard_hz = 1.5;
constexpr double duty_slack = 0.04;
// The low level of ATB may be 3 A where the high one is 6.5 A.
constexpr double max_low_share = 0.5;
// So a signal at the level has a depth of half of it, and this leaves room to measure that.
constexpr double min_depth_share = 0.8;
// ATB must read 3 A as low, and its receivers switch at 3.7 A and more.
constexpr double low_slack = 1.3;
// A transmitter's filter leaves more than this of the keying's harmonics. A sine has none.
constexpr double min_harmonic_share = 0.3;
// The rms share by which filters may dent a carrier of one size. Keying dents it by 0.5 and more.
constexpr double max_ripple = 0.25;

std::vector<std::vector<double>> all_rates_hz(const coded::CodeTable& codes,
                                              double second_carrier_hz)
{
    std::vector<std::vector<double>> rates_hz;
    for (const coded::Code& code : codes)
        rates_hz.push_back(rates_hz_of(coded::text_of(code), second_carrier_hz));
    return rates_hz;
}

std::pair<double, double> extremes_hz(const std::vector<std::vector<double>>& rates_hz)
{
    double slowest_hz = INFINITY, fastest_hz = 0;
    for (const std::vector<double>& code : rates_hz)
        for (const double rate_hz : code)
            slowest_hz = std::min(slowest_hz, rate_hz), fastest_hz = std::max(fastest_hz, rate_hz);
    return {slowest_hz, fastest_hz};
}

//! The third sidebands tell keying from a sine, so the band holds them.
double cutoff_hz(const Reader::Settings& settings, double fastest_hz)
{
    return std::max(min_cutoff_hz, 3 * fastest_hz + settings.carrier_tolerance_hz + 2);
}

std::vector<double> carriers_hz_of(const Reader::Settings& settings)
{
    std::vector<double> carriers_hz{settings.tuning.carrier_hz};
    if (settings.second_carrier_hz != 0)
        carriers_hz.push_back(settings.second_carrier_hz);
    return carriers_hz;
}

//! A pulse about time 0: m_k = sin(pi k duty) / (pi k).
Waveform keyed()
{
    const auto coefficient = [](double order, const Periodic& signal) -> cdouble {
        return order == 0 ? signal.duty : std::sin(pi * order * signal.duty) / (pi * order);
    };
    return {coefficient, 0, 1, true, 1.5, 1};
}

/*!
 * Whether the input is a carrier of one size, shifted or stepped, that keying fits only roughly.
 * Above the keying's depth, it is as likely the code with the mains at right angles to it.
 */
bool moves_only_in_phase(const Wave& envelope, const PeriodicFit& fit)
{
    double size = 0;
    for (std::size_t n = 0; n < envelope.size(); ++n)
        size += std::sqrt(power(envelope[n])) / envelope.size();
    double left = fit.noise().mean - fit.noise().floor;
    for (const BandInterference::Component& each : fit.interference().components())
        left += each.energy / envelope.size();
    // Half of the noise moves the size.
    const double ripple = energy(envelope) / envelope.size() - square(size) - fit.noise().floor / 2;
    return size < fit.amplitude().value && square(size) > 2 * fit.noise().floor &&
           ripple < std::min(left, square(max_ripple * size));
}

//! Whether it lies within a bin of a harmonic of a grid that is up to 0.6 % off.
bool may_be_mains(double frequency_hz)
{
    const auto is_harmonic = [frequency_hz](double mains_hz) {
        return std::abs(std::remainder(frequency_hz, mains_hz)) < 0.006 * frequency_hz + 0.3;
    };
    return is_harmonic(50) || is_harmonic(60);
}

} // namespace

std::vector<double> rates_hz_of(const std::string& code, double second_carrier_hz)
{
    std::vector<double> rates =
        coded::numbers_of(code, '+', 2, "pulses a minute, such as 180 or 120+75");
    require(rates.size() == 1 || second_carrier_hz != 0,
            "code '" + code + "' needs a second_carrier");
    for (double& rate : rates) {
        require_between(("the pulses of code '" + code + "'").c_str(), rate, 20, 600, "a minute");
        rate /= 60;
    }
    return rates;
}

Reader::Settings Reader::checked(Settings settings)
{
    settings.check();
    settings.tuning.resolve();
    require_between("pulse_tolerance", settings.tolerance_per_min, 0, 60, "a minute");
    require_between("min_duty", settings.min_duty, 0.1, 0.5);
    require_between("max_low", settings.max_low, 0, 1);
    const auto [slowest_hz, fastest_hz] =
        extremes_hz(all_rates_hz(settings.tuning.own(settings.codes), settings.second_carrier_hz));
    const double min_window_s =
        min_periods / slowest_hz + Passband::length_by_transition / transition_hz;
    require_between("window", settings.window_s, std::ceil(10 * min_window_s) / 10, 12,
                    "s for these codes");
    const double reach_hz = cutoff_hz(settings, fastest_hz) + transition_hz / 2;
    const char* name = "carrier";
    for (const double carrier_hz : carriers_hz_of(settings)) {
        require_between(name, carrier_hz, std::ceil(reach_hz), highest_rate_hz, "Hz");
        require_carrier(name, carrier_hz, reach_hz, settings.rate_hz);
        name = "second_carrier";
    }
    require(settings.second_carrier_hz == 0 ||
                std::abs(settings.second_carrier_hz - settings.tuning.carrier_hz) > reach_hz,
            "second_carrier must lie over " + text(reach_hz) + " Hz from the carrier");
    return settings;
}

Reader::Reader(const Settings& settings, std::size_t window_size)
    : d_settings(settings), d_codes(settings.tuning.own(settings.codes)),
      d_rates_hz(all_rates_hz(d_codes, settings.second_carrier_hz)),
      d_fastest_hz(extremes_hz(d_rates_hz).second), d_carriers_hz(carriers_hz_of(settings)),
      d_filter(settings.rate_hz, window_size, d_carriers_hz, cutoff_hz(settings, d_fastest_hz),
               transition_hz)
{
    const Passband& band = d_filter.band();
    for (std::size_t i = 0; i < d_carriers_hz.size(); ++i)
        d_searches.emplace_back(band, keyed(),
                                SidebandSearch::Range{d_carriers_hz[i] - d_filter.centre_hz(i),
                                                      settings.carrier_tolerance_hz,
                                                      1.5 / band.duration_s(), 1.3 * d_fastest_hz,
                                                      1.3 * d_fastest_hz});
}

int Reader::rank_of(const std::vector<double>& rates_hz) const
{
    const auto found = std::find(d_rates_hz.begin(), d_rates_hz.end(), rates_hz);
    return found == d_rates_hz.end() ? 0 : 1 + (found - d_rates_hz.begin());
}

int Reader::read(const float* samples, Record& record)
{
    d_filter.analyse(samples, 1 / d_settings.level_v);
    const double first_hz = read_carrier(0, record);
    int rank = rank_of({first_hz});
    if (d_searches.size() > 1 && !record.reason) {
        Record second;
        const double second_hz = read_carrier(1, second);
        record.second_reason = second.reason;
        record.second_amplitude_v = second.amplitude_v;
        record.second_carrier_hz = second.carrier_hz;
        record.second_pulses_per_min = second.pulses_per_min;
        record.second_duty = second.duty;
        const std::string_view reason = second.reason ? second.reason : "";
        if (reason.empty()) {
            rank = rank_of({first_hz, second_hz});
            record.margin_nats = std::min(*record.margin_nats, *second.margin_nats);
        } else if (reason != "no-signal" && reason != "below-level") {
            // In doubt the first carrier alone counts, unless the second could restrict it.
            for (int other = 1; other < rank; ++other)
                if (d_rates_hz[other - 1][0] == first_hz)
                    record.reason = "second-carrier";
        }
    }
    if (rank)
        record.nearest_code = coded::text_of(d_codes[rank - 1]);
    else if (!record.reason)
        record.reason = "unassigned";
    if (record.reason)
        return 0;
    record.code = record.nearest_code;
    return rank;
}

double Reader::read_carrier(std::size_t carrier, Record& record)
{
    SidebandSearch& search = d_searches[carrier];
    const double centre_hz = d_filter.centre_hz(carrier), level_v = d_settings.level_v;
    const double offset_hz = d_carriers_hz[carrier] - centre_hz;
    const Wave envelope = d_filter.envelope(carrier);
    if (!search.run(envelope)) {
        coded::describe_band(record, search.band(), centre_hz, level_v, search.noise_power(),
                             search.found());
        record.reason = coded::reason_for_nothing(search, d_settings, offset_hz);
        return 0;
    }
    PeriodicFit& fit = search.fit();
    const double rate_hz = fit.signal().modulation_hz;
    // Any rate of the system is known on either carrier, so that a pair can be named as unassigned.
    std::vector<double> rates_hz;
    for (const std::vector<double>& code : d_rates_hz)
        rates_hz.insert(rates_hz.end(), code.begin(), code.end());
    const double tolerance_hz = d_settings.tolerance_per_min > 0 ? d_settings.tolerance_per_min / 60
                                                                 : default_tolerance * rate_hz;
    const coded::Allowed rate = coded::nearest_of(rates_hz, rate_hz, tolerance_hz).second;
    const double max_detuning_hz = d_settings.carrier_tolerance_hz;
    const coded::Allowed tuned{offset_hz, max_detuning_hz, max_detuning_hz + carrier_guard_hz};

    coded::Verdict verdict(d_settings);
    Record levels;
    judge_levels(fit, centre_hz + fit.signal().offset_hz, verdict, levels);
    verdict.insist(fit.explains(fit.band().reach_hz()), "unexplained");
    // A line on one harmonic passes for a short pulse, and so lifts the depth of the whole fit.
    const auto [lower_nats, upper_nats] = verdict.need_both_sidebands(fit);
    verdict.need(std::min(lower_nats, upper_nats), "noise");
    verdict.need(tuned.nats(fit.offset_hz()), "wrong-carrier");
    verdict.insist(!levels.reason, levels.reason);
    verdict.need(rate.nats(fit.modulation_hz()), "unassigned");
    verdict.insist(std::abs(*levels.duty - 0.5) < 0.5 - d_settings.min_duty + duty_slack, "duty");
    const Estimate harmonics = fit.measure_orders([](double order) { return std::abs(order) > 1; });
    verdict.insist(harmonics.value > min_harmonic_share * fit.amplitude().value,
                   "wrong-modulation");
    verdict.insist(!moves_only_in_phase(envelope, fit), "wrong-modulation");
    verdict.need(harmonics.nats_above(0), "noise");
    verdict.need_both_halves(fit, rate);

    coded::describe_fit(record, fit, centre_hz, level_v, verdict);
    record.amplitude_v = levels.amplitude_v;
    record.low_v = levels.low_v;
    record.duty = levels.duty;
    record.pulses_per_min = 60 * rate_hz;
    return rate.nominal_hz;
}

/*!
 * The sidebands give the depth a, and the carrier's line b the low level: b - a duty. The high
 * level is their sum. Where the mains lies on the carrier, the low level is lost in it, and the
 * depth alone must reach the threshold.
 */
void Reader::judge_levels(const PeriodicFit& fit, double carrier_hz, coded::Verdict& verdict,
                          Record& record) const
{
    const Estimate depth = fit.amplitude();
    const auto [line, error] = fit.carrier_line();
    double duty = fit.signal().duty;
    cdouble low = line - depth.value * duty;
    // The sidebands are the same for pulses as for gaps in the opposite phase.
    const bool is_measured = error < depth.value / 8;
    if (is_measured && std::abs(low + depth.value) < std::abs(low))
        low = -(low + depth.value), duty = 1 - duty;

    const double excess = std::abs(low) - 4 * error;
    const bool is_shallow = excess > (max_low_share + 0.05) * std::abs(low + depth.value) ||
                            (d_settings.max_low > 0 && excess > low_slack * d_settings.max_low);
    // A carrier that is far above the depth is fitted as a foreign line, and hides the low level.
    if ((is_shallow || !is_measured) && !may_be_mains(carrier_hz))
        record.reason = "shallow";
    const bool has_low = is_measured && (!is_shallow || record.reason);
    const double high = depth.value + (has_low ? std::max(low.real(), 0.0) : 0);
    const double threshold = d_settings.level_fraction;
    const double min_depth = min_depth_share * std::min(threshold, 1 - max_low_share);
    verdict.need_above({high, std::hypot(depth.error, has_low ? error : 0)}, threshold);
    verdict.need_above(depth, min_depth);
    verdict.lower_threshold_to(min_depth);
    // Reversals and a converter's comb have the sidebands without the carrier. The mains can take
    // from that, but would have to match it in size, phase and frequency to leave nothing.
    const double own = depth.value * duty;
    if (is_measured && may_be_mains(carrier_hz))
        verdict.need_of_part(Estimate{std::abs(line), error}.nats_above(own / 6),
                             "wrong-modulation");
    else if (!may_be_mains(carrier_hz) && !record.reason)
        verdict.need(Estimate{low.real(), error}.nats_above(-own / 2), "wrong-modulation");

    record.amplitude_v = d_settings.level_v * high;
    record.duty = duty;
    if (has_low)
        record.low_v = d_settings.level_v * std::abs(low);
}

} // namespace gr::trc::dsp::rate_code
