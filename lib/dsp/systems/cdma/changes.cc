// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/changes.h"

#include "dsp/core/simd.h"
#include "dsp/detect/envelope.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int window_chips = 2 * chips_per_word;
//! The image of the carrier's far sidebands leaves this much in a clean chip.
constexpr float min_noise = 0.02F;
//! The receive filter spreads an impulse over this many chips on either side.
constexpr int burst_chips = 3;

//! Moves the scores of one command's timings on by a chip, and gives the best.
TRC_VECTORISED float advance(float* scores, const float* signs, float nats, float after_change)
{
    float best = -INFINITY;
#pragma omp simd reduction(max : best)
    for (int timing = 0; timing < chips_per_word; ++timing) {
        const float before = scores[timing] > after_change ? scores[timing] : after_change;
        scores[timing] = before + signs[timing] * nats;
        best = scores[timing] > best ? scores[timing] : best;
    }
    return best;
}

} // namespace

ChangeRival::ChangeRival(const std::vector<Word>& commands)
    : d_to_bins(window_samples), d_to_chips(window_chips, true)
{
    for (const Word word : commands) {
        const auto signs = carrier_signs(word);
        Chips& twice = d_commands.emplace_back(word, Chips()).second;
        std::copy(signs.begin(), signs.end(), std::copy(signs.begin(), signs.end(), twice.begin()));
    }
    for (int bin = -word_samples; bin < word_samples; ++bin)
        d_pulse.push_back(chip_gain(bin * bin_hz) / window_chips);
}

float ChangeRival::best_pieces_nats(const Chips& nats, Word excluded) const
{
    std::vector<float> scores(d_commands.size() * 2 * chips_per_word);
    float best = 0;
    for (int k = 0; k < window_chips; ++k) {
        const float after_change = best - change_nats;
        best = -INFINITY;
        float* next = scores.data();
        for (const auto& [word, signs] : d_commands) {
            if (word == excluded)
                continue;
            for (const float signed_nats : {nats[k], -nats[k]}) {
                best = std::max(
                    best, advance(next, &signs[k % chips_per_word], signed_nats, after_change));
                next += chips_per_word;
            }
        }
    }
    return best;
}

double ChangeRival::lead_nats(Word word, double delay_words, const Wave& misfit)
{
    const cfloat* bins = transform(d_to_bins, misfit);

    // The matched filter, folded to one sample in the middle of each chip, gives every p_k^H r.
    const int delay_chips = std::floor(delay_words * chips_per_word);
    const double middle = (delay_words * chips_per_word - delay_chips + 0.5) / window_chips;
    const cdouble step = phasor(middle);
    cdouble turn = phasor(-middle * word_samples);
    float pulse_energy = 0;
    std::fill_n(d_to_chips.input(), window_chips, 0.0F);
    for (int bin = -word_samples; bin < word_samples; ++bin, turn *= step) {
        const float pulse = d_pulse[bin + word_samples];
        d_to_chips.input()[(bin + window_chips) % window_chips] +=
            pulse * cfloat(turn) * bins[(bin + window_samples) % window_samples];
        pulse_energy += window_samples * square(pulse);
    }
    const cfloat* overlaps = d_to_chips.run();

    const auto word_signs = carrier_signs(word);
    Chips signs, nats, errors;
    for (int k = 0; k < window_chips; ++k) {
        signs[k] = word_signs[(k - delay_chips + window_chips) % chips_per_word];
        const cfloat z = signs[k] + overlaps[k] / pulse_energy;
        nats[k] = 2 * z.real();
        errors[k] = square(std::abs(z.real()) - 1) + square(z.imag());
    }
    const auto mean_error = [&](int first, int end) {
        first = std::max(first, 0);
        end = std::min(end, window_chips);
        return std::accumulate(errors.data() + first, errors.data() + end, 0.0F) / (end - first);
    };
    const float noise = std::max(mean_error(0, window_chips), min_noise);
    float own_nats = 0;
    for (int k = 0; k < window_chips; ++k) {
        nats[k] /= std::max(noise, mean_error(k - burst_chips, k + burst_chips + 1));
        own_nats += signs[k] * nats[k];
    }
    return own_nats - best_pieces_nats(nats, word);
}

} // namespace gr::trc::dsp::cdma
