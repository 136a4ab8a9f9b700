// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/correlator.h"

#include <algorithm>
#include <cstdint>
#include <set>
#include <volk/volk.h>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int top_line = Correlator::top_line;
constexpr int line_count = 2 * top_line + 1;
constexpr int timings = 4 * chips_per_word;
//! A word that the interference would swallow nearly whole must not win by rounding.
constexpr double min_kept_share = 0.05;

std::vector<Word> with_all_other_signals(std::vector<Word> words)
{
    std::set<std::uint64_t> known;
    for (const Word word : words)
        known.insert(signature(word));
    for (int row = 0; row < walsh_rows; ++row)
        for (int bits = 0; bits < bit_patterns; ++bits)
            if (const Word word{row, bits}; known.insert(signature(word)).second)
                words.push_back(word);
    return words;
}

} // namespace

Peak circular_peak(const float* values, int count)
{
    std::uint16_t top = 0;
    volk_32f_index_max_16u(&top, values, count);
    return parabola_peak(top, count, values[(top + count - 1) % count], values[top],
                         values[(top + 1) % count]);
}

Correlator::Correlator(const std::vector<Word>& commands)
    : d_commands(static_cast<int>(commands.size())), d_to_lines(word_samples),
      d_to_wave(word_samples, true), d_to_timings(timings, true), d_squares(timings)
{
    // A word's lines are the DFT of its signs, times the spectrum of a chip half a chip late.
    Lines chip;
    for (int line = -top_line; line <= top_line; ++line)
        chip[line + top_line] = chip_gain(line * line_spacing_hz) / chips_per_word *
                                phasor(-0.5 * line / chips_per_word);
    ComplexFft dft(chips_per_word);
    for (const Word word : with_all_other_signals(commands)) {
        Entry entry{word, {}, {}, 0};
        std::copy_n(carrier_signs(word).begin(), chips_per_word, dft.input());
        const cfloat* sums = dft.run();
        for (int index = 0; index < line_count; ++index) {
            entry.lines[index] =
                chip[index] * sums[(index - top_line + chips_per_word) % chips_per_word];
            entry.magnitudes[index] = std::abs(entry.lines[index]);
            entry.power += power(entry.lines[index]);
        }
        d_entries.push_back(entry);
    }
}

double Correlator::line_power(int entry, int line) const
{
    return power(d_entries[entry].lines[line + top_line]);
}

Wave Correlator::wave(const Match& match)
{
    const cdouble step = phasor(-match.delay_words);
    cdouble delay = phasor(top_line * match.delay_words);
    for (int line = -top_line; line <= top_line; ++line, delay *= step)
        d_to_wave.input()[(line + word_samples) % word_samples] =
            d_entries[match.entry].lines[line + top_line] * cfloat(delay);
    const cfloat* word = d_to_wave.run();
    Wave window(window_samples);
    for (int n = 0; n < window_samples; ++n)
        window.set(n, word[n % word_samples]);
    return window;
}

Correlator::Lines Correlator::lines_of(const Wave& wave, const Wave& mixer)
{
    cfloat* folded = d_to_lines.input();
    for (int n = 0; n < word_samples; ++n)
        folded[n] = wave[n] * mixer[n] + wave[n + word_samples] * mixer[n + word_samples];
    const cfloat* spectrum = d_to_lines.run();
    Lines lines;
    std::copy_n(spectrum + word_samples - top_line, top_line, lines.begin());
    std::copy_n(spectrum, top_line + 1, lines.begin() + top_line);
    return lines;
}

void Correlator::load(const Wave& residual, const UpdatingLeastSquares& interference,
                      double offset_hz)
{
    const Wave mixer = tone_wave(-offset_hz);
    d_residual = lines_of(residual, mixer);
    d_interference.clear();
    for (std::size_t i = 0; i < interference.size(); ++i)
        d_interference.push_back(lines_of(interference.column(i), mixer));
}

const std::vector<float>& Correlator::correlate(const Entry& entry, const Lines& lines)
{
    // Starting the lines at bin 0 turns the phase of each result, which squaring hides.
    cfloat* products = d_to_timings.input();
    volk_32fc_x2_multiply_conjugate_32fc(products, lines.data(), entry.lines.data(), line_count);
    d_to_timings.run();
    volk_32fc_magnitude_squared_32f(d_squares.data(), d_to_timings.output(), timings);
    return d_squares;
}

std::vector<Match> Correlator::shortlist(std::size_t count)
{
    LineValues magnitudes, lost{};
    volk_32fc_magnitude_32f(magnitudes.data(), d_residual.data(), line_count);
    for (const Lines& direction : d_interference)
        for (int index = 0; index < line_count; ++index)
            lost[index] += power(direction[index]);

    // No timing does better than all lines in phase, which rules out most words unseen.
    struct Candidate {
        int entry;
        double kept_energy, bound;
    };
    std::vector<Candidate> candidates;
    for (const Entry& entry : d_entries) {
        float in_phase = 0, lost_energy = 0;
        for (int index = 0; index < line_count; ++index) {
            in_phase += entry.magnitudes[index] * magnitudes[index];
            lost_energy += entry.magnitudes[index] * entry.magnitudes[index] * lost[index];
        }
        const double whole = entry.power * window_samples;
        const double kept = std::max(whole - lost_energy, min_kept_share * whole);
        candidates.push_back(
            {static_cast<int>(candidates.size()), kept, in_phase * in_phase / kept});
    }
    std::sort(candidates.begin(), candidates.end(),
              [](const auto& one, const auto& other) { return one.bound > other.bound; });

    std::vector<Match> best;
    for (const Candidate& candidate : candidates) {
        if (best.size() == count && candidate.bound <= best.back().explained)
            break;
        const Peak peak =
            circular_peak(correlate(d_entries[candidate.entry], d_residual).data(), timings);
        const Match match{candidate.entry, peak.turns, peak.value / candidate.kept_energy};
        const auto worse = [&](const Match& other) { return other.explained < match.explained; };
        best.insert(std::find_if(best.begin(), best.end(), worse), match);
        best.resize(std::min(best.size(), count));
    }
    return best;
}

Match Correlator::fit(int entry)
{
    const Entry& word = d_entries[entry];
    const auto whole = static_cast<float>(word.power * window_samples);
    std::vector<float> kept(timings, whole);
    for (const Lines& direction : d_interference)
        volk_32f_x2_subtract_32f(kept.data(), kept.data(), correlate(word, direction).data(),
                                 timings);
    std::vector<float> explained = correlate(word, d_residual);
    for (int timing = 0; timing < timings; ++timing) {
        kept[timing] = std::max(kept[timing], static_cast<float>(min_kept_share) * whole);
        explained[timing] /= kept[timing];
    }
    const Peak peak = circular_peak(explained.data(), timings);
    return {entry, peak.turns, peak.value};
}

} // namespace gr::trc::dsp::cdma
