// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/correlator.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <volk/volk.h>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int top_line = Correlator::top_line;
constexpr int line_count = 2 * top_line + 1;
constexpr int timings = 4 * chips_per_word;
//! A word that the interference would swallow nearly whole must not win by rounding.
constexpr double min_kept_share = 0.05;

//! The Fourier coefficient of the word's rectangular chips.
cdouble line_of(const std::array<int, chips_per_word>& signs, int line)
{
    const double half_chip_rad = pi * line / chips_per_word;
    cdouble sum;
    for (int chip = 0; chip < chips_per_word; ++chip)
        sum += 1.0 * signs[chip] * std::polar(1.0, -half_chip_rad * (2 * chip + 1));
    return sum * (line == 0 ? 1 : std::sin(half_chip_rad) / half_chip_rad) / (1.0 * chips_per_word);
}

std::vector<Word> with_all_other_signals(std::vector<Word> words)
{
    for (int row = 0; row < walsh_rows; ++row)
        for (int bits = 0; bits < bit_patterns; ++bits) {
            const Word word{row, bits};
            const auto same = [&](Word known) { return same_signal(known, word); };
            if (std::none_of(words.begin(), words.end(), same))
                words.push_back(word);
        }
    return words;
}

//! The greatest of a value for each timing, between timings by a parabola.
Match peak_of(const std::vector<float>& values)
{
    std::uint16_t top = 0;
    volk_32f_index_max_16u(&top, values.data(), timings);
    const double before = values[(top + timings - 1) % timings];
    const double after = values[(top + 1) % timings];
    const double bend = 2.0 * values[top] - before - after;
    const double offset = bend > 0 ? (after - before) / (2 * bend) : 0;
    Match match;
    match.delay_words = (top + offset) / timings;
    match.explained = values[top] + offset * (after - before) / 4;
    return match;
}

} // namespace

Correlator::Correlator(const std::vector<Word>& commands)
    : d_commands(static_cast<int>(commands.size())), d_to_lines(word_samples),
      d_to_wave(word_samples, true), d_to_timings(timings, true), d_squares(timings)
{
    std::array<double, line_count> gains{};
    for (int index = 0; index < line_count; ++index)
        gains[index] = filter_gain((index - top_line) * line_spacing_hz);
    for (const Word word : with_all_other_signals(commands)) {
        Entry entry{word, {}, {}, 0};
        const auto signs = carrier_signs(word);
        for (int index = 0; index < line_count; ++index) {
            entry.lines[index] = line_of(signs, index - top_line) * gains[index];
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

Envelope Correlator::wave(const Match& match)
{
    cfloat* spectrum = d_to_wave.input();
    std::fill_n(spectrum, word_samples, cfloat());
    const double step_rad = -two_pi * match.delay_words;
    const cdouble step = std::polar(1.0, step_rad);
    cdouble delay = std::polar(1.0, -top_line * step_rad);
    for (int line = -top_line; line <= top_line; ++line, delay *= step)
        spectrum[(line + word_samples) % word_samples] =
            d_entries[match.entry].lines[line + top_line] * cfloat(delay);
    d_to_wave.run();
    Envelope window(window_samples);
    for (int index = 0; index < window_samples; ++index)
        window[index] = d_to_wave.output()[index % word_samples];
    return window;
}

Correlator::Lines Correlator::lines_of(const Envelope& wave)
{
    cfloat* folded = d_to_lines.input();
    std::copy_n(wave.begin(), word_samples, folded);
    for (std::size_t index = word_samples; index < wave.size(); ++index)
        folded[index - word_samples] += wave[index];
    d_to_lines.run();
    Lines lines;
    const cfloat* spectrum = d_to_lines.output();
    std::copy_n(spectrum + word_samples - top_line, top_line, lines.begin());
    std::copy_n(spectrum, top_line + 1, lines.begin() + top_line);
    return lines;
}

void Correlator::load(const Envelope& residual, const Subspace& interference)
{
    d_samples = static_cast<int>(residual.size());
    d_residual = lines_of(residual);
    d_interference.clear();
    for (const Envelope& direction : interference.basis())
        d_interference.push_back(lines_of(direction));
}

const std::vector<float>& Correlator::correlate(const Entry& entry, const Lines& lines)
{
    // Starting the lines at bin 0 turns the phase of each result, which squaring hides.
    cfloat* products = d_to_timings.input();
    volk_32fc_x2_multiply_conjugate_32fc(products, lines.data(), entry.lines.data(), line_count);
    std::fill(products + line_count, products + timings, cfloat());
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
    struct Prospect {
        int entry;
        double kept_energy, bound;
    };
    std::vector<Prospect> prospects;
    for (const Entry& entry : d_entries) {
        float in_phase = 0, lost_energy = 0;
        for (int index = 0; index < line_count; ++index) {
            in_phase += entry.magnitudes[index] * magnitudes[index];
            lost_energy += entry.magnitudes[index] * entry.magnitudes[index] * lost[index];
        }
        const double whole = entry.power * d_samples;
        const double kept = std::max(whole - lost_energy, min_kept_share * whole);
        prospects.push_back({static_cast<int>(prospects.size()), kept, in_phase * in_phase / kept});
    }
    std::sort(prospects.begin(), prospects.end(),
              [](const auto& one, const auto& other) { return one.bound > other.bound; });

    std::vector<Match> best;
    for (const Prospect& prospect : prospects) {
        if (best.size() == count && prospect.bound <= best.back().explained)
            break;
        Match match = peak_of(correlate(d_entries[prospect.entry], d_residual));
        match.entry = prospect.entry;
        match.explained /= prospect.kept_energy;
        match.amplitude = std::sqrt(match.explained / prospect.kept_energy);
        const auto worse = [&](const Match& other) { return other.explained < match.explained; };
        best.insert(std::find_if(best.begin(), best.end(), worse), match);
        best.resize(std::min(best.size(), count));
    }
    return best;
}

Match Correlator::fit(int entry)
{
    const Entry& word = d_entries[entry];
    const auto whole = static_cast<float>(word.power * d_samples);
    std::vector<float> kept(timings, whole);
    for (const Lines& direction : d_interference)
        volk_32f_x2_subtract_32f(kept.data(), kept.data(), correlate(word, direction).data(),
                                 timings);
    std::vector<float> explained = correlate(word, d_residual);
    for (int timing = 0; timing < timings; ++timing) {
        kept[timing] = std::max(kept[timing], static_cast<float>(min_kept_share) * whole);
        explained[timing] /= kept[timing];
    }
    Match match = peak_of(explained);
    const long nearest = std::lround(match.delay_words * timings + timings) % timings;
    match.entry = entry;
    match.amplitude = std::sqrt(match.explained / kept[nearest]);
    return match;
}

} // namespace gr::trc::dsp::cdma
