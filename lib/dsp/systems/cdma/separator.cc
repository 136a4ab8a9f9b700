// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/separator.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <volk/volk.h>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int padding = 4;
constexpr int spectrum_size = padding * window_samples;
constexpr double bin_hz = baseband_rate_hz / window_samples;
constexpr double same_line_hz = 0.05 * bin_hz;
constexpr int response_steps = 16; // for each sample
constexpr int response_reach = 12; // samples

constexpr int max_shapes = 48;
constexpr int highest_degree = 6;
//! Noise alone reaches this multiple of its mean in a few windows of a hundred.
constexpr double significant = 10.0;
//! Shapes weaker than this share of the word are its own distortion, or harmless.
constexpr double negligible_share = 0.01;
//! No line of a command holds a third of its energy, so a greater share is interference.
constexpr double dominant_share = 0.6;
//! The same, as a share of what the best word explains.
constexpr double rival_share = 0.5;

//! Fits the word to `residual` beside the interference and returns what then remains.
//! Moves `offset_hz` by the turn of phase from the first word to the second.
Envelope without_word(const Envelope& residual, const Subspace& interference, Envelope word,
                      double& offset_hz)
{
    shift_frequency(word, offset_hz);
    Envelope kept = word;
    interference.remove_from(kept);
    const double kept_energy = std::max(energy(kept), 1e-3 * energy(word));
    const cfloat gain = inner(kept, residual) / static_cast<float>(kept_energy);
    Envelope rest = residual;
    add_scaled(rest, -gain, kept);

    Envelope signal = rest;
    add_scaled(signal, gain, word);
    const cfloat first = inner(word, signal, 0, word_samples);
    const cfloat second = inner(word, signal, word_samples, word_samples);
    offset_hz += std::arg(second * std::conj(first)) / (two_pi * word_s);
    return rest;
}

} // namespace

Separator::Separator() : d_spectrum(spectrum_size)
{
    for (int step = 0; step <= response_steps * response_reach; ++step)
        d_response.push_back(filter_response(step / (response_steps * baseband_rate_hz)));
}

Separator::Peak Separator::strongest_tone(const Envelope& residual)
{
    std::fill(std::copy(residual.begin(), residual.end(), d_spectrum.input()),
              d_spectrum.input() + spectrum_size, cfloat());
    std::array<float, spectrum_size> powers;
    volk_32fc_magnitude_squared_32f(powers.data(), d_spectrum.run(), spectrum_size);
    const auto energy_at = [&](int bin) {
        return powers[(bin + spectrum_size) % spectrum_size] / window_samples;
    };
    std::uint16_t greatest = 0;
    volk_32f_index_max_16u(&greatest, powers.data(), spectrum_size);
    const int top = greatest < spectrum_size / 2 ? greatest : greatest - spectrum_size;
    const double bend = 2.0 * energy_at(top) - energy_at(top - 1) - energy_at(top + 1);
    const double offset = bend > 0 ? (energy_at(top + 1) - energy_at(top - 1)) / (2 * bend) : 0;

    constexpr int flat_bins = 60;
    std::vector<float> flat;
    for (int bin = -flat_bins; bin <= flat_bins; ++bin)
        flat.push_back(energy_at(bin * padding));
    return {true, (top + offset) * bin_hz / padding, energy_at(top),
            robust_mean_power(flat.data(), flat.size())};
}

Envelope Separator::impulse_shape(double position) const
{
    Envelope shape(window_samples);
    const int first = std::max(0, static_cast<int>(position) - response_reach);
    const int last = std::min(window_samples - 1, static_cast<int>(position) + response_reach);
    for (int index = first; index <= last; ++index) {
        const auto step = std::lround(std::abs(index - position) * response_steps);
        if (step < static_cast<long>(d_response.size()))
            shape[index] = d_response[step];
    }
    return shape;
}

Separator::Peak Separator::strongest_impulse(const Envelope& residual) const
{
    std::vector<float> powers(window_samples);
    std::transform(residual.begin(), residual.end(), powers.begin(),
                   [](cfloat sample) { return power(sample); });
    const int top = std::max_element(powers.begin(), powers.end()) - powers.begin();
    Peak best{false, 1.0 * top, 0,
              robust_mean_power(powers.data(), powers.size()) / independent_share()};
    // A spike's energy is under twice that of its greatest sample.
    if (2 * powers[top] < significant * best.background)
        return best;
    for (int eighths = -4; eighths <= 4; ++eighths) {
        const Envelope shape = impulse_shape(top + eighths / 8.0);
        const double explained = power(inner(shape, residual)) / energy(shape);
        if (explained > best.energy) {
            best.position = top + eighths / 8.0;
            best.energy = explained;
        }
    }
    return best;
}

std::optional<Separator::Peak> Separator::strongest(const Envelope& residual, double min_energy)
{
    std::optional<Peak> best;
    for (const Peak& peak : {strongest_tone(residual), strongest_impulse(residual)})
        if (peak.energy > std::max(min_energy, significant * peak.background) &&
            (!best || peak.energy > best->energy))
            best = peak;
    return best;
}

Envelope Separator::tone_shape(const Peak& peak, const std::vector<Line>& lines,
                               std::vector<Tone>& tones)
{
    // A peak beside a fitted tone is that tone's drift, or the error of its frequency.
    auto tone = std::find_if(tones.begin(), tones.end(), [&](const Tone& known) {
        return known.degree < highest_degree &&
               std::abs(known.offset_hz - peak.position) < (1.2 + 0.4 * known.degree) * bin_hz;
    });
    if (tone != tones.end()) {
        ++tone->degree;
    } else {
        tone = tones.insert(tone, {peak.position, 0, std::sqrt(peak.energy / window_samples), 0});
        // The spectrum's line, where there is one, is less biased by neighbours and has a sweep.
        for (const Line& line : lines)
            if (std::abs(line.frequency_hz - peak.position) < same_line_hz) {
                tone->offset_hz = line.frequency_hz;
                tone->sweep_hz_per_s = line.sweep_hz_per_s;
            }
    }

    Envelope shape(window_samples, 1.0F);
    for (int factor = 0; factor < tone->degree; ++factor)
        for (int index = 0; index < window_samples; ++index)
            shape[index] *= (index + 0.5F - word_samples) / word_samples;
    shift_frequency(shape, tone->offset_hz, tone->sweep_hz_per_s);
    return shape;
}

Separation Separator::separate(const Band& band, double min_amplitude, Correlator& correlator)
{
    const double min_word_energy = square(min_amplitude) * window_samples;
    Separation found;
    Subspace fitted;
    Envelope residual = band.wave;
    bool finished = false;

    // Fits out the strongest peak of `wave`, if it has one of `min_energy`.
    const auto take_peak = [&](const Envelope& wave, double min_energy) {
        const auto peak = finished ? std::nullopt : strongest(wave, min_energy);
        if (!peak)
            return false;
        Envelope shape = peak->is_tone ? tone_shape(*peak, band.lines, found.tones)
                                       : impulse_shape(peak->position);
        found.has_impulse |= !peak->is_tone;
        const bool is_new = fitted.add(shape);
        found.shapes.push_back(std::move(shape));
        fitted.remove_from(residual);
        finished = !is_new || fitted.size() == max_shapes ||
                   energy(residual) < negligible_share * min_word_energy;
        return true;
    };

    for (int searched_size = -1; searched_size != fitted.size();) {
        while (take_peak(residual, dominant_share * std::max(energy(residual),
                                                             negligible_share * min_word_energy))) {
        }
        searched_size = fitted.size();
        const double searched_energy = energy(residual);
        correlator.load(residual, fitted);
        const Envelope word = correlator.wave(correlator.shortlist(1).front());
        double& offset_hz = found.carrier_offset_hz = 0;
        without_word(residual, fitted, word, offset_hz);
        const double explained =
            searched_energy - energy(without_word(residual, fitted, word, offset_hz));

        // A strong tone can lift a wrong word that has a line there above the right one.
        const double rival_energy =
            std::max(rival_share * explained, negligible_share * min_word_energy);
        bool had_rival = false;
        while (take_peak(residual, rival_energy))
            had_rival = true;
        if (had_rival)
            continue;

        // Once half of the energy is gone, another word may be the best.
        while (!finished && energy(residual) > searched_energy / 2) {
            const Envelope rest = without_word(residual, fitted, word, offset_hz);
            const double word_energy = std::max(energy(residual) - energy(rest), min_word_energy);
            if (!take_peak(rest, negligible_share * word_energy))
                break;
        }
    }
    return found;
}

} // namespace gr::trc::dsp::cdma
