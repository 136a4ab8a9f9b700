// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/separator.h"

#include <algorithm>
#include <volk/volk.h>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int padding = 4;
constexpr int spectrum_size = padding * window_samples;
constexpr int flat_bins = 60; // On either side of the carrier.
constexpr int flat_count = 2 * flat_bins + 1;
constexpr double same_line_hz = 0.05 * bin_hz;

constexpr std::size_t max_columns = 48;
constexpr int highest_degree = 6;
//! Noise alone reaches this multiple of its mean in a few windows of a hundred.
constexpr double significant = 10.0;
//! Tones weaker than this share of the word are its own distortion, or harmless.
constexpr double negligible_share = 0.01;
//! No line of a command holds a third of its energy, so a greater share is interference.
constexpr double dominant_share = 0.6;
//! The same, as a share of what the best word explains.
constexpr double rival_share = 0.5;
//! Anything under this share of the word may be another word's chips: one reversed is 0.03.
constexpr double misfit_share = 0.2;

//! With an energy of 0 if noise could give it.
Peak strongest_spike(const Wave& wave)
{
    std::array<float, window_samples> powers;
    for (int n = 0; n < window_samples; ++n)
        powers[n] = power(wave[n]);
    const Peak peak = circular_peak(powers.data(), window_samples);
    const bool is_real =
        peak.value > significant * robust_mean_power(powers.data(), window_samples);
    return {peak.turns, is_real ? peak.value / independent_share() : 0};
}

} // namespace

Separator::Separator() : d_spectrum(spectrum_size), d_fitted(window_samples, max_columns) {}

WordFit Separator::fit(Wave word)
{
    multiply(word, word, tone_wave(d_offset_hz));
    Wave visible = word;
    d_fitted.remove_from(visible);
    const float visible_energy = std::max(energy(visible), 1e-3F * energy(word));
    WordFit fit{std::move(word), d_residual, dot(visible, d_residual) / visible_energy,
                visible_energy};
    add_scaled(fit.rest, -fit.gain, visible);
    return fit;
}

Wave Separator::misfit(const WordFit& fit, const Band& band) const
{
    Wave rest = band.wave;
    add_scaled(rest, -fit.gain, fit.word);
    const double max_energy = misfit_share * power(fit.gain) * energy(fit.word);
    for (std::size_t i = 0; i < d_fitted.size(); ++i)
        if (const cfloat part = dot(d_fitted.column(i), rest); power(part) > max_energy)
            add_scaled(rest, -part, d_fitted.column(i));
    return rest;
}

Wave Separator::fit_and_tune(const Wave& word)
{
    const WordFit fitted = fit(word);
    const auto gain_from = [&](int first) {
        const Wave half = fitted.word.part(first, word_samples);
        return fitted.gain + dot(half, fitted.rest.part(first, word_samples)) / energy(half);
    };
    d_offset_hz += std::arg(gain_from(word_samples) * std::conj(gain_from(0))) / (two_pi * word_s);
    return fitted.rest;
}

Wave Separator::tone_column(Peak peak, const std::vector<Line>& lines)
{
    const double peak_hz = std::remainder(peak.turns, 1) * baseband_rate_hz;
    const double amplitude = std::sqrt(peak.value / window_samples);
    // A peak beside a fitted tone is that tone's drift, or the error of its frequency.
    auto tone = std::find_if(d_tones.begin(), d_tones.end(), [&](const Tone& known) {
        return known.degree < highest_degree &&
               std::abs(known.offset_hz - peak_hz) < (1.2 + 0.4 * known.degree) * bin_hz;
    });
    if (tone != d_tones.end()) {
        ++tone->degree;
    } else {
        tone = d_tones.insert(tone, {peak_hz, 0, amplitude});
        // The spectrum's line, where there is one, is less biased by neighbours and has a sweep.
        for (const Line& line : lines)
            if (std::abs(line.frequency_hz - peak_hz) < same_line_hz)
                *tone = {line.frequency_hz, line.sweep_hz_per_s, amplitude};
    }

    Wave column = tone_wave(tone->offset_hz, tone->sweep_hz_per_s);
    for (int factor = 0; factor < tone->degree; ++factor)
        for (int n = 0; n < window_samples; ++n)
            column.set(n, column[n] * ((n + 0.5F - word_samples) / word_samples));
    return column;
}

Peak Separator::strongest_tone(const Wave& wave)
{
    std::array<float, spectrum_size> powers;
    volk_32fc_magnitude_squared_32f(powers.data(), transform(d_spectrum, wave), spectrum_size);
    std::array<float, flat_count> flat;
    for (int bin = -flat_bins; bin <= flat_bins; ++bin)
        flat[bin + flat_bins] = powers[(bin * padding + spectrum_size) % spectrum_size];
    const Peak peak = circular_peak(powers.data(), spectrum_size);
    const bool is_real = peak.value > significant * robust_mean_power(flat.data(), flat.size());
    return {peak.turns, is_real ? peak.value / window_samples : 0};
}

bool Separator::take_peak(const Wave& wave, double min_energy, double word_energy, const Band& band)
{
    if (d_finished)
        return false;
    word_energy = std::max(word_energy, d_min_word_energy);
    const Peak tone = strongest_tone(wave);
    const Peak spike = strongest_spike(wave);
    const bool is_spike = spike.value > std::max(tone.value, misfit_share * word_energy);
    if ((is_spike ? spike : tone).value <= std::max(min_energy, negligible_share * word_energy))
        return false;
    d_has_spike |= is_spike;
    const bool is_new = d_fitted.append_orthonormal(
        is_spike ? spike_wave(spike.turns * window_samples) : tone_column(tone, band.lines));
    d_fitted.remove_from(d_residual);
    d_finished = !is_new || d_fitted.size() == max_columns;
    return true;
}

void Separator::separate(const Band& band, double min_amplitude, Correlator& correlator)
{
    d_min_word_energy = square(min_amplitude) * window_samples;
    d_fitted.reset(band.wave);
    d_tones.clear();
    d_residual = band.wave;
    d_has_spike = d_finished = false;

    std::size_t searched_count;
    do {
        while (take_peak(d_residual, dominant_share * energy(d_residual), 0, band)) {
        }
        searched_count = d_fitted.size();
        const double searched_energy = energy(d_residual);
        correlator.load(d_residual, d_fitted, d_offset_hz = 0);
        const Wave word = correlator.wave(correlator.shortlist(1).front());
        fit_and_tune(word);
        const double explained = searched_energy - energy(fit_and_tune(word));

        // A strong tone can lift a wrong word that has a line there above the right one.
        while (take_peak(d_residual, rival_share * explained, explained, band)) {
        }
        if (d_fitted.size() != searched_count)
            continue;

        // Once half of the energy is gone, another word may be the best.
        while (!d_finished && energy(d_residual) > searched_energy / 2) {
            const Wave rest = fit_and_tune(word);
            if (!take_peak(rest, 0, energy(d_residual) - energy(rest), band))
                break;
        }
    } while (d_fitted.size() != searched_count);
    correlator.load(d_residual, d_fitted, d_offset_hz);
}

} // namespace gr::trc::dsp::cdma
