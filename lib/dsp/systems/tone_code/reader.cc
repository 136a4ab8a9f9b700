// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/tone_code/reader.h"

#include "dsp/core/checks.h"
#include "dsp/core/quantile.h"

#include <set>

namespace gr::trc::dsp::tone_code {

namespace {

// The filter stops at 24 Hz, before the harmonics of the mains between the tones.
constexpr double cutoff_hz = 15, transition_hz = 18;
constexpr double min_spacing_hz = 12;
constexpr double guard_hz = 1.5;
// A line this near to a tone is its own start, end or modulation.
constexpr int own_reach_bins = 3;
// An absent tone is below this share of the threshold for this share of the window. A present one
// lasts for longer than the rest, so no window can show the old tone and the new one of a change.
constexpr double absent_share = 0.8, absent_quantile = 0.75;
// Longer than an arc behind the filter, and shorter than the gap of a rate code.
constexpr double gap_s = 0.13;
constexpr double max_impulses_per_s = 3;
const std::string keyed_suffix = "-keyed";

float magnitude_quantile(const Wave& wave, double share)
{
    std::vector<float> powers;
    for (std::size_t n = 0; n < wave.size(); ++n)
        powers.push_back(power(wave[n]));
    return std::sqrt(quantile(powers, share));
}

Waveform steady()
{
    return {[](double order, const Periodic&) -> cdouble { return order == 0; },
            0,
            0,
            false,
            1.5,
            0,
            own_reach_bins};
}

} // namespace

Chord chord_of(const std::string& code)
{
    const std::size_t suffix = code.size() - std::min(code.size(), keyed_suffix.size());
    const bool is_keyed = code.substr(suffix) == keyed_suffix;
    const Chord chord{coded::numbers_of(is_keyed ? code.substr(0, suffix) : code, '+',
                                        is_keyed ? 1 : 4,
                                        "up to four tones in Hz, such as 75+125, or 275-keyed"),
                      is_keyed};
    for (std::size_t i = 0; i < chord.tones_hz.size(); ++i) {
        require_between(("each tone of code '" + code + "'").c_str(), chord.tones_hz[i], 25, 20e3,
                        "Hz");
        require(i == 0 || chord.tones_hz[i] > chord.tones_hz[i - 1],
                "the tones of code '" + code + "' must rise");
    }
    return chord;
}

std::vector<double> tones_hz_of(const coded::CodeTable& codes)
{
    std::set<double> tones_hz;
    for (const coded::Code& code : codes)
        for (const double tone_hz : chord_of(coded::text_of(code)).tones_hz)
            tones_hz.insert(tone_hz);
    return {tones_hz.begin(), tones_hz.end()};
}

Reader::Settings Reader::checked(Settings settings)
{
    settings.check();
    coded::check(settings.codes);
    require_between("window", settings.window_s, 0.7, 4, "s");
    const std::vector<double> tones_hz = tones_hz_of(settings.codes);
    require_between("the number of tones", tones_hz.size(), 1, 16);
    for (std::size_t i = 1; i < tones_hz.size(); ++i)
        require(tones_hz[i] - tones_hz[i - 1] >= min_spacing_hz,
                "the tones " + text(tones_hz[i - 1]) + " and " + text(tones_hz[i]) +
                    " Hz must lie " + text(min_spacing_hz) + " Hz apart or more");
    require_carrier("the tone", tones_hz.back(), cutoff_hz + transition_hz / 2, settings.rate_hz);
    return settings;
}

Reader::Reader(const Settings& settings, std::size_t window_size)
    : d_settings(settings), d_tones_hz(tones_hz_of(settings.codes)),
      d_filter(settings.rate_hz, window_size, d_tones_hz, cutoff_hz, transition_hz),
      d_scout(d_filter.band()), d_fit(d_filter.band())
{
    for (const coded::Code& code : settings.codes) {
        const Chord& chord = d_chords.emplace_back(chord_of(coded::text_of(code)));
        const std::size_t tone =
            std::find(d_tones_hz.begin(), d_tones_hz.end(), chord.tones_hz[0]) - d_tones_hz.begin();
        if (chord.is_keyed)
            d_keyings.push_back({static_cast<int>(d_chords.size()), tone, false, {}, 0});
    }
}

void Reader::forget()
{
    for (Keying& keying : d_keyings)
        keying = {keying.rank, keying.tone, false, {}, 0};
}

int Reader::read(const float* samples, Record& record)
{
    d_filter.analyse(samples, 1 / d_settings.level_v);
    std::vector<Wave> envelopes;
    std::vector<double> heard_hz;
    for (std::size_t tone = 0; tone < d_tones_hz.size(); ++tone) {
        const std::optional<coded::Record> reading =
            read_tone(envelopes.emplace_back(d_filter.envelope(tone)), tone);
        if (!reading)
            continue;
        record.reason = record.reason ? record.reason : reading->reason;
        record.impulses = std::max(record.impulses, reading->impulses);
        record.noise_v = std::max(record.noise_v, reading->noise_v);
        if (reading->line_v > record.line_v)
            record.line_v = reading->line_v, record.line_hz = reading->line_hz;
        if (!reading->amplitude_v)
            continue;
        heard_hz.push_back(d_tones_hz[tone]);
        record.tones.push_back({*reading->carrier_hz, *reading->amplitude_v});
        record.carrier_hz = record.tones[0].frequency_hz;
        record.amplitude_v = std::min(record.amplitude_v.value_or(INFINITY), *reading->amplitude_v);
        record.margin_nats = std::min(record.margin_nats.value_or(INFINITY), *reading->margin_nats);
    }

    int rank = 0;
    for (std::size_t i = 0; i < d_chords.size(); ++i)
        if (!d_chords[i].is_keyed && d_chords[i].tones_hz == heard_hz)
            rank = i + 1, record.nearest_code = coded::text_of(codes()[i]);
    if (!record.reason && !rank)
        record.reason = heard_hz.empty() ? "no-signal" : "unassigned";
    if (!record.reason)
        record.code = record.nearest_code;
    if (const int keyed = keyed_rank(envelopes, heard_hz, (record.start_s + record.end_s) / 2)) {
        record.reason = record.reason ? "keyed" : nullptr;
        return keyed;
    }
    return record.reason ? 0 : rank;
}

std::optional<coded::Record> Reader::read_tone(const Wave& envelope, std::size_t tone)
{
    const double threshold = d_settings.level_fraction;
    const auto is_absent = [threshold](const Wave& wave) {
        return magnitude_quantile(wave, absent_quantile) < absent_share * threshold;
    };
    if (is_absent(envelope))
        return std::nullopt;

    // Takes out what is foreign, until the strongest that is left lies at the tone.
    const Passband& band = d_filter.band();
    const double centre_hz = d_filter.centre_hz(tone), offset_hz = d_tones_hz[tone] - centre_hz;
    const double own_reach_hz =
        d_settings.carrier_tolerance_hz + own_reach_bins / band.duration_s();
    Wave rest = envelope;
    d_scout.clear();
    d_fit.interference().clear();
    std::optional<BandInterference::Component> found;
    coded::Record record;
    for (;;) {
        const double noise_power = d_scout.analyse(rest).floor;
        found = d_scout.strongest(rest, 0, 0);
        if (found && found->is_line() && std::abs(found->place - offset_hz) < own_reach_hz)
            break;
        if (!found || !d_scout.add(*found)) {
            coded::describe_band(record, band, centre_hz, d_settings.level_v, noise_power,
                                 d_scout.components());
            record.reason = "noise";
            return record;
        }
        d_fit.interference().add(*found);
        d_scout.remove_from(rest);
        if (is_absent(rest))
            return std::nullopt;
    }

    d_fit.fit(envelope, steady(), {found->place, 4 * cutoff_hz});
    const double tolerance_hz = d_settings.carrier_tolerance_hz;
    const coded::Allowed tuned{offset_hz, tolerance_hz, tolerance_hz + guard_hz};
    const auto [first, second] = d_fit.halves();
    const bool is_explained = d_fit.explains(cutoff_hz);
    if (is_explained &&
        std::max(first.amplitude.value, second.amplitude.value) < absent_share * threshold)
        return std::nullopt;

    coded::Verdict verdict(d_settings);
    verdict.need_above(d_fit.amplitude(), threshold);
    verdict.insist(is_explained, "unexplained");
    verdict.need_little_left(d_fit);
    verdict.need(tuned.nats(d_fit.offset_hz()), "wrong-carrier");
    verdict.need_both_halves(d_fit);
    verdict.insist(!has_gap(d_fit.amplitude().value / 2), "changing");
    coded::describe_fit(record, d_fit, centre_hz, d_settings.level_v, verdict);
    // More would be the pulses of a rate code, with their gaps hidden between them.
    if (record.impulses > max_impulses_per_s * d_settings.window_s && !record.reason)
        record.reason = "impulses";
    return record;
}

//! Whether the fitted tone falls below the threshold anywhere that no impulse hides.
bool Reader::has_gap(double threshold)
{
    const Passband& band = d_filter.band();
    const Wave tone = band.line(d_fit.signal().offset_hz);
    const std::size_t length = std::lround(gap_s * band.rate_hz());
    for (std::size_t first = 0; first + length <= band.size(); ++first) {
        Wave part(band.size());
        for (std::size_t n = first; n < first + length; ++n)
            part.set(n, tone[n]);
        const Estimate amplitude = d_fit.measure(std::move(part));
        const double middle_s = band.times_s()[first] + gap_s / 2;
        const auto& components = d_fit.interference().components();
        const bool is_hidden =
            std::any_of(components.begin(), components.end(), [&](const auto& each) {
                return !each.is_line() && std::abs(each.place - middle_s) < gap_s / 2;
            });
        if (!is_hidden && amplitude.value < threshold)
            return true;
    }
    return false;
}

bool Reader::Keying::update(bool is_on_now, double time_s, double slack_s)
{
    const double run_s = time_s - last_edge_s.value_or(-INFINITY);
    if (run_s > max_keyed_s + slack_s)
        good_runs = 0;
    if (is_on_now != is_on) {
        const bool is_good = run_s > min_keyed_s - slack_s && run_s <= max_keyed_s + slack_s;
        good_runs = is_good ? std::min(good_runs + 1, 2) : 0;
        last_edge_s = time_s;
        is_on = is_on_now;
    }
    return good_runs == 2;
}

//! That of a tone that has had a pulse and a gap of the right lengths, and is alone.
int Reader::keyed_rank(const std::vector<Wave>& envelopes, const std::vector<double>& heard_hz,
                       double time_s)
{
    const double hop_s = d_settings.hop_s > 0 ? d_settings.hop_s : hop_share * d_settings.window_s;
    int rank = 0;
    for (Keying& keying : d_keyings) {
        const bool is_on =
            magnitude_quantile(envelopes[keying.tone], 0.5) > d_settings.level_fraction;
        const bool is_alone = std::all_of(heard_hz.begin(), heard_hz.end(), [&](double tone_hz) {
            return tone_hz == d_tones_hz[keying.tone];
        });
        if (keying.update(is_on, time_s, hop_s + 0.1) && is_alone && !rank)
            rank = keying.rank;
    }
    return rank;
}

} // namespace gr::trc::dsp::tone_code
