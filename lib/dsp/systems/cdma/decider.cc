// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/decider.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::cdma {
namespace {

//! Noise alone gives some command this ratio less than once in 1e10 windows.
constexpr double min_snr = 40.0;
//! Beyond this the limit is the distortion of the line, which is not noise.
constexpr double max_trusted_snr = 400.0;
//! The lead that an unassigned word needs to be named.
constexpr double min_word_margin_nats = 3.0;
//! Log odds against any one signal that is no command, before listening.
constexpr double unassigned_prior_nats = 10.0;
//! Three times the carrier's error with a clock off by 0.1 %, and room for noise.
constexpr double max_offset_hz = 1.1;
//! Of a word's energy, what must be left once the tones have taken all they can explain.
constexpr double min_visible_share = 0.4;
//! Lets a word through beside crosstalk of a third of its amplitude.
constexpr double max_repeating_share = 0.2;
constexpr std::size_t max_candidates = 6;

//! Whether every two bits of the window hold at least half of the word.
bool is_steady(const Wave& word, const Wave& misfit)
{
    constexpr int stretch = word_samples / 2;
    for (int first = 0; first + stretch <= window_samples; first += stretch / 2) {
        const Wave part = word.part(first, stretch);
        if (dot(part, misfit.part(first, stretch)).real() < -energy(part) / 2)
            return false;
    }
    return true;
}

/*!
 * The energy that repeats with the word and is not the word: a second word, or the rest of a signal
 * of which this word is only a part. Noise does not repeat, so it cannot pass for this, nor this
 * for noise. Tones on the word's lines count, but for two, which may be the mains' harmonics.
 */
double repeating_energy(const Decision& decision, const Wave& rest)
{
    std::vector<double> energies;
    for (const Tone& tone : decision.tones) {
        const double off_grid_hz =
            std::remainder(tone.offset_hz - decision.carrier_offset_hz, line_spacing_hz);
        if (std::abs(off_grid_hz) < 0.5 && tone.amplitude < decision.amplitude)
            energies.push_back(square(tone.amplitude) * window_samples);
    }
    std::sort(energies.begin(), energies.end());
    energies.resize(energies.size() - std::min<std::size_t>(energies.size(), 2));

    const double shared =
        2 * dot(rest.part(0, word_samples), rest.part(word_samples, word_samples)).real();
    const double scatter =
        (energy(rest) - shared) / std::sqrt(window_samples * independent_share());
    return std::accumulate(energies.begin(), energies.end(), std::max(shared - 4 * scatter, 0.0));
}

} // namespace

Decider::Decider(const std::vector<Word>& commands)
    : d_correlator(commands), d_changes(commands), d_spectrum(window_samples)
{
}

double Decider::margin_nats(const std::vector<Match>& matches, double noise,
                            double prior_nats) const
{
    const auto log_odds = [&](const Match& word) {
        return word.explained / noise - (d_correlator.is_command(word.entry) ? 0 : prior_nats);
    };
    // A command that missed the shortlist does no better than the last word on it.
    double rival = matches.back().explained / noise;
    for (std::size_t i = 1; i < matches.size(); ++i)
        rival = std::max(rival, log_odds(matches[i]));
    return log_odds(matches.front()) - rival;
}

double Decider::noise_at_lines(const Wave& rest, int entry)
{
    const cfloat* bins = transform(d_spectrum, rest);
    constexpr int reach = 6; // bins on either side of a line
    double noise = 0, weight = 0;
    for (int line = -Correlator::top_line; line <= Correlator::top_line; ++line) {
        const double line_power = d_correlator.line_power(entry, line);
        for (int bin = 2 * line - reach; bin <= 2 * line + reach; ++bin) {
            noise += line_power * power(bins[(bin + window_samples) % window_samples]);
            weight += line_power * window_samples;
        }
    }
    return noise / weight;
}

Decision Decider::decide(const Band& band, double min_amplitude, double min_margin_nats)
{
    d_separator.separate(band, min_amplitude, d_correlator);
    std::vector<Match> matches = d_correlator.shortlist(max_candidates);
    for (Match& match : matches)
        match = d_correlator.fit(match.entry);
    std::sort(matches.begin(), matches.end(),
              [](const auto& one, const auto& other) { return one.explained > other.explained; });
    const Match& match = matches.front();
    const Wave word = d_correlator.wave(match);
    const WordFit fit = d_separator.fit(word);

    Decision decision;
    decision.entry = match.entry;
    decision.word = d_correlator.word_of(match.entry);
    decision.amplitude = std::abs(fit.gain);
    decision.carrier_offset_hz = d_separator.carrier_offset_hz();
    decision.tones = d_separator.tones();
    decision.has_impulse = d_separator.has_spike();
    decision.noise_energy =
        energy(fit.rest) / (window_samples * independent_share() - d_separator.column_count() - 2);

    // Both relative to the word's carrier, and the misfit also to its gain.
    Wave rest = tone_wave(-decision.carrier_offset_hz);
    Wave misfit(window_samples);
    add_scaled(misfit, std::conj(fit.gain) / (power(fit.gain) + 1e-30F), rest);
    multiply(misfit, misfit, d_separator.misfit(fit, band));
    multiply(rest, rest, fit.rest);
    // Single precision leaves about 1e-12 of the input's energy behind in any fit.
    const double noise = std::max({decision.noise_energy, match.explained / max_trusted_snr,
                                   1e-12 * energy(band.wave), 1e-30});
    const double noise_under_word = std::max(noise, noise_at_lines(rest, match.entry));
    const double min_energy = min_snr * noise_under_word;
    decision.margin_nats = margin_nats(matches, noise, unassigned_prior_nats);

    const bool is_command = d_correlator.is_command(match.entry);
    const double amplitude_error = std::sqrt(noise_under_word / (2 * fit.visible_energy + 1e-30));
    const bool is_weak = decision.amplitude - 1.5 * amplitude_error < min_amplitude;
    const bool is_visible = fit.visible_energy >= min_visible_share * energy(fit.word);
    const bool level_is_detectable = is_visible && fit.visible_energy >= 2 * min_energy;
    const Verdict nothing = level_is_detectable ? Verdict::no_signal : Verdict::too_noisy;
    const auto doubt = [&](Verdict verdict) { return is_weak ? nothing : verdict; };
    const bool lacks_margin = is_command ? decision.margin_nats < min_margin_nats
                                         : margin_nats(matches, noise, 0) < min_word_margin_nats;
    if (match.explained < min_energy || !is_visible)
        decision.verdict = nothing;
    else if (!is_steady(word, misfit))
        decision.verdict = doubt(Verdict::changing);
    else if (lacks_margin ||
             repeating_energy(decision, rest) > max_repeating_share * match.explained)
        decision.verdict = doubt(Verdict::ambiguous);
    else if (d_changes.lead_nats(decision.word, match.delay_words, misfit) <
             ChangeRival::change_nats)
        decision.verdict = doubt(Verdict::changing);
    else if (!is_command)
        decision.verdict = doubt(Verdict::unassigned_word);
    else if (std::abs(decision.carrier_offset_hz) > max_offset_hz)
        decision.verdict = doubt(Verdict::wrong_carrier);
    else
        decision.verdict = is_weak ? Verdict::below_level : Verdict::received;
    return decision;
}

} // namespace gr::trc::dsp::cdma
