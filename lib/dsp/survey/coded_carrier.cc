// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/coded_carrier.h"

#include "dsp/core/quantile.h"
#include "dsp/detect/envelope.h"
#include "dsp/survey/two_levels.h"

#include <utility>

namespace gr::trc::dsp::survey {

namespace {

// Of the amplitude, rms. Two equal tones, which pass for two phases, have 0.48.
constexpr double max_ripple = 0.33;
constexpr double min_line_share = 0.6;
constexpr double min_excess_share = 0.3;
constexpr double min_timing_share = 0.92;
// How fast z moves in the middle of a symbol, as a share of that in a step.
constexpr float max_creep_share = 0.3F;
constexpr double max_symbol_ripple = 0.15;
constexpr double min_symbol_share = 0.7; // r_M of the steps between the symbols' middles.
// In symbol rates: a filter that wide has settled by the middle of a symbol.
constexpr double settled_half_band = 8;
constexpr double min_rate_hz = 1;
// A line that starts and stops, or a few arcs, are no modulation.
constexpr std::size_t min_edges = 6;
// Tones that beat are near one of two levels for up to three quarters of the time.
constexpr double min_flat_share = 0.83;
constexpr double min_duty = 0.18;
constexpr double max_gap_share = 0.5;
constexpr double min_shift_hz = 2;

std::vector<float> sizes_of(const Wave& wave)
{
    std::vector<float> sizes_v(wave.size());
    for (std::size_t n = 0; n < wave.size(); ++n)
        sizes_v[n] = std::sqrt(power(wave[n]));
    return sizes_v;
}

double ripple_of(const std::vector<float>& sizes_v)
{
    double sum_v = 0, sum_v2 = 0;
    for (const float size_v : sizes_v) {
        sum_v += size_v;
        sum_v2 += square(size_v);
    }
    return std::sqrt(std::max(sum_v2 * sizes_v.size() / square(sum_v) - 1, 0.0));
}

//! The lowest frequency with which all these times keep step, in turns a sample.
std::optional<double> common_rate(const std::vector<double>& times, double min_rate,
                                  double max_rate)
{
    const double step = 1 / (8 * (times.back() - times.front()));
    std::vector<cdouble> phasors, rotations;
    for (const double time : times) {
        phasors.push_back(phasor(min_rate * time));
        rotations.push_back(phasor(step * time));
    }
    double before = 0, at = 0;
    for (double rate = min_rate; rate < max_rate; rate += step) {
        cdouble sum = 0;
        for (std::size_t i = 0; i < times.size(); ++i) {
            sum += phasors[i];
            phasors[i] *= rotations[i];
        }
        const double after = std::sqrt(power(sum)) / times.size();
        if (at > min_timing_share && at >= before && at > after)
            return rate + step * (0.5 * (after - before) / (2 * at - before - after) - 1);
        before = std::exchange(at, after);
    }
    return std::nullopt;
}

//! The rate of most of the pulses, if they have one. In turns a sample.
std::optional<double> usual_rate(const std::vector<double>& rises)
{
    std::vector<float> periods;
    for (std::size_t i = 1; i < rises.size(); ++i)
        periods.push_back(rises[i] - rises[i - 1]);
    const float usual = median(periods);
    double sum = 0, count = 0;
    for (const float period : periods)
        if (std::abs(period / usual - 1) < 0.04) {
            sum += period;
            ++count;
        }
    return 2 * count >= periods.size() ? std::optional(count / sum) : std::nullopt;
}

//! Whether it repeats within three symbols, as the beat of a few harmonics does and no code.
bool repeats_at_once(const Wave& z, double symbol_size)
{
    for (int symbols = 1; symbols <= 3; ++symbols) {
        const std::size_t lag = std::lround(symbols * symbol_size);
        if (lag >= z.size())
            break;
        const Wave early = z.part(0, z.size() - lag), late = z.part(lag, z.size() - lag);
        if (power(dot(early, late)) > square(0.93) * energy(early) * energy(late))
            return true;
    }
    return false;
}

//! A stray line moves the sizes up as much as down, and only their mean cancels that.
float trimmed_mean(const std::vector<float>& sizes_v)
{
    const float middle_v = median(sizes_v);
    double sum_v = 0, count = 0;
    for (const float size_v : sizes_v)
        if (std::abs(size_v - middle_v) <= middle_v / 2) {
            sum_v += size_v;
            ++count;
        }
    return sum_v / count;
}

//! The sizes of the symbols that follow steps at these times, each averaged over its middle third.
std::vector<float> symbol_sizes_v(const FineSpectrum& spectrum, const Carrier& carrier,
                                  const std::vector<double>& steps_s)
{
    const double symbol_s = 1 / *carrier.modulation_hz;
    const auto wide = spectrum.envelope(carrier.carrier_hz,
                                        std::min(settled_half_band / symbol_s, carrier.carrier_hz));
    std::vector<float> sizes_v;
    for (const double step_s : steps_s) {
        const std::size_t first =
            std::max((step_s + symbol_s / 3 - wide.start_s) * wide.rate_hz + 1, 0.0);
        const std::size_t end = first + std::max(symbol_s / 3 * wide.rate_hz, 1.0);
        cfloat sum_v = 0;
        for (std::size_t n = first; n < std::min(end, wide.values_v.size()); ++n)
            sum_v += wide.values_v[n];
        sizes_v.push_back(std::abs(sum_v) / (end - first));
    }
    return sizes_v;
}

//! The offset at which the envelope turns while it is tall, in turns a sample.
double turns_within(const Wave& z, const std::vector<float>& sizes_v, float min_v)
{
    cdouble sum_v2 = 0;
    for (std::size_t n = 1; n < z.size(); ++n)
        if (std::min(sizes_v[n], sizes_v[n - 1]) > min_v)
            sum_v2 += z[n] * std::conj(z[n - 1]);
    return std::arg(sum_v2) / two_pi;
}

} // namespace

std::optional<Carrier> as_phase_stepped(const FineSpectrum& spectrum,
                                        const FineSpectrum::Envelope& envelope, double half_band_hz)
{
    const Wave& z = envelope.values_v;
    const std::vector<float> sizes_v = sizes_of(z);
    if (!(ripple_of(sizes_v) < max_ripple))
        return std::nullopt;

    // Weighted by the power, so that the steps themselves count for little.
    const double mean_v2 = energy(z) / z.size();
    Wave unit(z.size()), weighted(z.size());
    for (std::size_t n = 0; n < z.size(); ++n)
        unit.set(n, z[n] / (sizes_v[n] + 1e-20F));
    PeakSearch search(z.size());
    double plain_share = 0, best_share = min_line_share, turns = 0;
    int phases = 0;
    for (int order = 1; order <= 4 && best_share < 1; order *= 2) {
        for (std::size_t n = 0; n < z.size(); ++n)
            weighted.set(n, unit[n] * square(sizes_v[n]));
        search.analyse(weighted);
        const Peak peak = search.strongest(-0.49, 0.49);
        const double share = peak.value / mean_v2;
        plain_share = order == 1 ? share : plain_share;
        if (share > std::max(best_share, std::pow(plain_share, square(order)) + min_excess_share)) {
            // Twice the phases fit whatever these do, so they must fit better.
            best_share = 1.15 * share;
            phases = order;
            turns = std::remainder(peak.turns, 1) / order;
        }
        if (plain_share > 0.99)
            break;
        multiply(unit, unit, unit);
    }
    const double offset_hz = turns * envelope.rate_hz;
    if (!phases || std::abs(offset_hz) > half_band_hz / 2)
        return std::nullopt;

    // A step takes about a period of the half band, and moves z by the chord between two phases.
    const std::size_t reach = std::max(0.5 * envelope.rate_hz / half_band_hz, 1.0);
    const cfloat rotation(phasor(-turns * 2 * reach));
    std::vector<float> chords_v(z.size());
    for (std::size_t n = reach; n + reach < z.size(); ++n)
        chords_v[n] = std::sqrt(power(z[n + reach] * rotation - z[n - reach]));
    const float min_chord_v = std::sqrt(mean_v2) * std::sin(pi / phases);
    std::vector<double> steps;
    for (std::size_t n = 2 * reach; n + 2 * reach < z.size(); ++n)
        if (chords_v[n] > min_chord_v &&
            std::max_element(&chords_v[n - reach], &chords_v[n + reach + 1]) == &chords_v[n])
            steps.push_back(n + 0.5 * (chords_v[n + 1] - chords_v[n - 1]) /
                                    (2 * chords_v[n] - chords_v[n - 1] - chords_v[n + 1]));
    const std::optional<double> rate =
        steps.size() < min_edges
            ? std::nullopt
            : common_rate(steps, min_rate_hz / envelope.rate_hz, half_band_hz / envelope.rate_hz);
    if (!rate)
        return std::nullopt;

    if (repeats_at_once(z, 1 / *rate))
        return std::nullopt;

    // A shift that is seen from one of its tones turns evenly, and tones that beat never rest.
    const cfloat step_rotation(phasor(-2 * turns));
    const auto speed_v = [&](std::size_t n) {
        return std::abs(z[n + 1] * step_rotation - z[n - 1]);
    };
    std::vector<float> creeps, middles_v;
    std::vector<double> steps_s;
    cdouble steps_sum = 0;
    for (const double step : steps)
        if (const std::size_t n = std::lround(step + 0.5 / *rate);
            n + 1 < z.size() && step > 0.5 / *rate) {
            const std::size_t before = std::lround(step - 0.5 / *rate);
            const cdouble change_v2 =
                cdouble(z[n] * std::conj(z[before])) * phasor(-turns * (n - before));
            // An arc moves z too, but leaves the phase where it was.
            if (std::abs(std::arg(change_v2)) > pi / phases)
                steps_sum += std::polar(1.0, phases * std::arg(change_v2));
            creeps.push_back(speed_v(n) / speed_v(std::lround(step)));
            middles_v.push_back(sizes_v[n]);
            steps_s.push_back(envelope.start_s + step / envelope.rate_hz);
        }
    if (creeps.empty() || quantile(creeps, 0.75) > max_creep_share ||
        ripple_of(middles_v) > max_symbol_ripple ||
        steps_sum.real() < min_symbol_share * creeps.size())
        return std::nullopt;

    Carrier carrier;
    carrier.kind = "psk";
    carrier.carrier_hz = envelope.centre_hz + offset_hz;
    carrier.modulation_hz = *rate * envelope.rate_hz;
    carrier.duty = 1;
    carrier.phases = phases;
    carrier.amplitude_v = trimmed_mean(symbol_sizes_v(spectrum, carrier, steps_s));
    carrier.rms_v = carrier.amplitude_v / std::sqrt(2);
    carrier.skirt.corner_hz = *carrier.modulation_hz / pi;
    return carrier;
}

std::optional<Carrier> as_switched(const FineSpectrum::Envelope& envelope, double half_band_hz)
{
    const Wave& z = envelope.values_v;
    const std::vector<float> sizes_v = sizes_of(z);
    const bool is_keyed = ripple_of(sizes_v) > max_ripple;
    std::vector<float> offsets_hz;
    for (std::size_t n = 1; n < z.size() && !is_keyed; ++n)
        offsets_hz.push_back(std::arg(z[n] * std::conj(z[n - 1])) * envelope.rate_hz / two_pi);
    const TwoLevels levels(is_keyed ? sizes_v : offsets_hz, false);
    if (levels.rises.size() < min_edges || levels.flat_share < min_flat_share ||
        levels.duty < min_duty || levels.duty > 1 - min_duty)
        return std::nullopt;

    Carrier carrier;
    if (const std::optional<double> rate = usual_rate(levels.rises))
        carrier.modulation_hz = *rate * envelope.rate_hz;
    carrier.duty = levels.duty;
    const double pulses_hz = levels.rises.size() * envelope.rate_hz / z.size();
    if (is_keyed) {
        const double offset_hz =
            turns_within(z, sizes_v, levels.low + 0.8F * levels.swing()) * envelope.rate_hz;
        if (levels.low > max_gap_share * levels.high || std::abs(offset_hz) > half_band_hz / 8)
            return std::nullopt;
        carrier.kind = "keyed";
        carrier.carrier_hz = envelope.centre_hz + offset_hz;
        carrier.depth = levels.swing() / levels.high;
        carrier.amplitude_v = levels.high;
        carrier.rms_v = std::sqrt(
            (levels.duty * square(levels.high) + (1 - levels.duty) * square(levels.low)) / 2);
        carrier.skirt.corner_hz = pulses_hz / pi;
        return carrier;
    }

    const float shift_hz = levels.swing() / 2;
    std::vector<float> amplitudes_v;
    for (std::size_t n = 0; n < offsets_hz.size(); ++n)
        amplitudes_v.push_back(sizes_v[n] /
                               (FineSpectrum::gain(offsets_hz[n], half_band_hz) + 1e-3));
    // Two tones beat in frequency too, but as much in amplitude.
    const double phase_swing = shift_hz / pulses_hz;
    if (shift_hz < min_shift_hz || !(ripple_of(amplitudes_v) < std::min(0.15, phase_swing / 4)))
        return std::nullopt;
    carrier.kind = "fsk";
    carrier.carrier_hz = envelope.centre_hz + levels.middle();
    carrier.shift_hz = shift_hz;
    carrier.amplitude_v = median(amplitudes_v);
    carrier.rms_v = carrier.amplitude_v / std::sqrt(2);
    carrier.skirt.corner_hz = shift_hz + pulses_hz;
    carrier.skirt.steep_hz = 2 * carrier.skirt.corner_hz;
    return carrier;
}

} // namespace gr::trc::dsp::survey
