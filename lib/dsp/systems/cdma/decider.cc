// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/decider.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::trc::dsp::cdma {
namespace {

//! Noise alone gives some command this ratio less than once in 1e10 windows.
constexpr double min_snr = 40.0;
//! Beyond this the limit is the distortion of the line, which is not noise.
constexpr double greatest_trusted_snr = 400.0;
//! The lead that a word needs when it is read alone.
constexpr double min_word_margin_nats = 3.0;
//! Log odds against any one signal that is no command, before listening.
constexpr double unassigned_prior_nats = 10.0;
//! Three times the carrier's error with a clock off by 0.1 %, and room for noise.
constexpr double greatest_offset_hz = 1.1;
//! Of a word's energy, what must be left once the interference has taken all it can explain.
constexpr double min_visible_share = 0.4;
//! Lets a word through beside crosstalk of a third of its amplitude.
constexpr double max_grid_share = 0.2;
//! Of the whole window's amplitude, what each word must show alone.
constexpr double min_half_share = 0.65;
//! What noise, and a level or clock that wanders, can gain by fitting the two words apart.
constexpr double split_nats = 12.0;
constexpr double split_share = 0.04;
constexpr std::size_t contestants = 6;

Envelope part_of(const Envelope& wave, int first, int count)
{
    return Envelope(wave.begin() + first, wave.begin() + first + count);
}

//! Whether every two bits of `rest` plus the fitted word hold at least half of that word.
bool steady(const Envelope& rest, const Envelope& word, cfloat gain)
{
    constexpr int stretch = word_samples / 2;
    for (int first = 0; first + stretch <= window_samples; first += stretch / 2) {
        const cfloat change = inner(word, rest, first, stretch) / inner(word, word, first, stretch);
        if ((change * std::conj(gain)).real() < -0.5 * power(gain))
            return false;
    }
    return true;
}

//! Whether the tones look like the lines of a second word, or like the rest of a signal of which
//! this word is only a part. Two mains harmonics lie on the lines' grid, so two are excused.
bool tones_are_a_signal(const Separation& interference, double amplitude, double word_power)
{
    std::vector<double> powers;
    for (const Tone& tone : interference.tones) {
        const double off_grid_hz =
            std::remainder(tone.offset_hz - interference.carrier_offset_hz, line_spacing_hz);
        if (std::abs(off_grid_hz) < 0.5 && tone.amplitude < amplitude)
            powers.push_back(square(tone.amplitude));
    }
    std::sort(powers.begin(), powers.end());
    powers.resize(powers.size() - std::min<std::size_t>(powers.size(), 2));
    return std::accumulate(powers.begin(), powers.end(), 0.0) > max_grid_share * word_power;
}

} // namespace

Decider::Decider(const std::vector<Word>& commands)
    : d_correlator(commands), d_spectrum(window_samples)
{
}

Decider::Contest Decider::contest(const Envelope& window, const std::vector<Envelope>& shapes,
                                  int first, int count)
{
    Contest result;
    for (const Envelope& shape : shapes)
        result.interference.add(part_of(shape, first, count));
    result.residual = part_of(window, first, count);
    result.interference.remove_from(result.residual);

    d_correlator.load(result.residual, result.interference);
    for (const Match& rough : d_correlator.shortlist(contestants))
        result.matches.push_back(d_correlator.fit(rough.entry));
    std::sort(result.matches.begin(), result.matches.end(),
              [](const auto& one, const auto& other) { return one.explained > other.explained; });

    const double explained = result.matches.front().explained;
    result.unexplained = energy(result.residual) - explained;
    const double free_samples = count * independent_share() - result.interference.size() - 2;
    result.noise_energy = std::max({result.unexplained / std::max(free_samples, 1.0),
                                    explained / greatest_trusted_snr, d_min_noise_energy});
    return result;
}

double Decider::margin_nats(const Contest& contest, const Match& match, double prior_nats) const
{
    const auto log_odds = [&](const Match& word) {
        return word.explained / contest.noise_energy -
               (d_correlator.is_command(word.entry) ? 0 : prior_nats);
    };
    // A command that missed the shortlist does no better than the last word on it.
    double rival = contest.matches.back().explained / contest.noise_energy;
    for (const Match& other : contest.matches)
        if (other.entry != match.entry)
            rival = std::max(rival, log_odds(other));
    return log_odds(match) - rival;
}

double Decider::noise_at_lines(const Envelope& rest, int entry)
{
    constexpr int reach = 6; // bins on either side of a line
    std::copy(rest.begin(), rest.end(), d_spectrum.input());
    d_spectrum.run();
    double noise = 0, weight = 0;
    for (int line = -Correlator::top_line; line <= Correlator::top_line; ++line) {
        const double line_power = d_correlator.line_power(entry, line);
        for (int bin = 2 * line - reach; bin <= 2 * line + reach; ++bin) {
            noise +=
                line_power * power(d_spectrum.output()[(bin + window_samples) % window_samples]);
            weight += line_power * window_samples;
        }
    }
    return noise / weight;
}

bool Decider::each_word_agrees(const Envelope& window, const std::vector<Envelope>& shapes,
                               const Contest& whole)
{
    const Match& match = whole.matches.front();
    double unexplained = 0;
    double noise_energy = 0;
    // One change of command leaves the first word or the last untouched. The middle one catches
    // a command that came and went.
    constexpr int middle = word_samples / 2;
    for (const int first : {0, word_samples, middle}) {
        const Contest half = contest(window, shapes, first, word_samples);
        const Match same = d_correlator.fit(match.entry);
        // The prior forgives what noise does to a weak word; a strong one must win unaided.
        const double strength = same.explained / half.noise_energy / greatest_trusted_snr;
        const double prior_nats =
            d_correlator.is_command(match.entry)
                ? unassigned_prior_nats * std::clamp(2 - 2.5 * strength, 0.0, 1.0)
                : 0;
        if (margin_nats(half, same, prior_nats) < min_word_margin_nats ||
            same.explained < min_snr / 3 * half.noise_energy ||
            same.amplitude < min_half_share * match.amplitude)
            return false;
        if (first != middle) {
            unexplained += half.unexplained;
            noise_energy += half.noise_energy / 2;
        }
    }
    // Two words that were free to differ in everything must not fit much better than one.
    const double by_chance = (split_nats + 1.5 * whole.interference.size()) * noise_energy;
    return whole.unexplained - unexplained < by_chance + split_share * match.explained;
}

Decision Decider::decide(const Band& band, double min_amplitude, double min_margin_nats)
{
    // Single precision leaves about this much of the input behind in any fit.
    d_min_noise_energy = std::max(1e-12 * energy(band.wave), 1e-30);

    Decision decision;
    decision.interference = d_separator.separate(band, min_amplitude, d_correlator);
    const double offset_hz = decision.interference.carrier_offset_hz;
    Envelope window = band.wave;
    shift_frequency(window, -offset_hz);
    std::vector<Envelope> shapes = decision.interference.shapes;
    for (Envelope& shape : shapes)
        shift_frequency(shape, -offset_hz);

    Contest whole = contest(window, shapes, 0, window_samples);
    const Match match = whole.matches.front();
    const Envelope word = d_correlator.wave(match);
    Envelope kept = word;
    whole.interference.remove_from(kept);
    const cfloat gain =
        inner(kept, whole.residual) / static_cast<float>(std::max(energy(kept), 1e-3));
    Envelope rest = whole.residual;
    add_scaled(rest, -gain, kept);
    decision.noise_energy =
        energy(rest) / (window_samples * independent_share() - whole.interference.size() - 2);
    const double noise_energy = std::max(whole.noise_energy, noise_at_lines(rest, match.entry));

    decision.match = match;
    decision.word = d_correlator.word_of(match.entry);
    decision.margin_nats = margin_nats(whole, match, unassigned_prior_nats);

    const bool is_command = d_correlator.is_command(match.entry);
    const bool is_weak = match.amplitude < min_amplitude;
    const bool is_visible = energy(kept) >= min_visible_share * energy(word);
    const bool level_is_audible = is_visible && energy(kept) >= 2 * min_snr * noise_energy;
    const Verdict nothing = level_is_audible ? Verdict::no_signal : Verdict::too_noisy;
    const auto doubt = [&](Verdict verdict) { return is_weak ? nothing : verdict; };
    if (match.explained < min_snr * noise_energy || !is_visible)
        decision.verdict = nothing;
    else if (!steady(rest, word, gain))
        decision.verdict = doubt(Verdict::changing);
    else if (is_command ? decision.margin_nats < min_margin_nats
                        : margin_nats(whole, match, 0) < min_word_margin_nats)
        decision.verdict = doubt(Verdict::ambiguous);
    else if (tones_are_a_signal(decision.interference, match.amplitude,
                                match.explained / window_samples))
        decision.verdict = doubt(Verdict::ambiguous);
    else if (!each_word_agrees(window, shapes, whole))
        decision.verdict = doubt(Verdict::changing);
    else if (!is_command)
        decision.verdict = doubt(Verdict::unassigned_word);
    else if (std::abs(offset_hz) > greatest_offset_hz)
        decision.verdict = doubt(Verdict::wrong_carrier);
    else
        decision.verdict = is_weak ? Verdict::below_level : Verdict::received;
    return decision;
}

} // namespace gr::trc::dsp::cdma
