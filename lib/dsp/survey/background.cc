// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/background.h"

#include "dsp/core/erase.h"
#include "dsp/interference/mains.h"
#include "dsp/survey/ownership.h"

namespace gr::trc::dsp::survey {

namespace {

constexpr std::size_t max_lines = 512;
constexpr std::size_t max_tones = 6;
// Noise alone gives one line of this ratio in about a thousand sections.
constexpr float min_lone_snr = 25;
constexpr float min_steady_snr = 8;
constexpr float min_line_v = 1e-5F;
constexpr float min_converter_nats = 8;
// Of the section's rms: a lesser impulse may be what is left of a strong line that drifts.
constexpr float min_impulse_v = 0.03F;
// The mains drifts by this share within a section.
constexpr double mains_drift = 1.5e-4;
// Lines this far below the strongest may be its distortion, or the skirts of its drift.
constexpr float min_share_of_strongest = 1e-3F;

//! Everything that has sidebands of its own.
std::vector<Sighting> signals_of(const Section& section)
{
    std::vector<Sighting> signals = section.sightings;
    for (const Carrier& carrier : section.carriers) {
        const bool is_sighted =
            carrier.is_steady && carrier.skirt.spacing_hz > 0 &&
            std::any_of(
                section.sightings.begin(), section.sightings.end(), [&](const Sighting& known) {
                    return std::abs(known.carrier_hz - carrier.carrier_hz) < 0.3 &&
                           std::abs(known.skirt.spacing_hz - carrier.skirt.spacing_hz) < 0.1;
                });
        if (!is_sighted)
            signals.push_back(as_sighting(carrier));
    }
    return signals;
}

//! Counts the impulses, and takes them out of `samples_v`.
void take_impulses(const Scan& scan, const std::vector<Sighting>& signals, Section& section,
                   std::vector<float>& samples_v)
{
    for (std::size_t i = 0; i < scan.windows().size(); ++i) {
        const Impulses tall = impulses_above(scan.windows()[i].impulses, signals, min_impulse_v);
        tall.add_to(&samples_v[i * scan.window_size()], scan.rate_hz(), -1, true);
        section.moments[i].impulses = tall.pulses.size() + tall.spikes.size();
        if (section.moments[i].impulses == 0)
            continue;
        // A pulse's constant and its sinusoid may all but cancel, and a poor fit may overshoot.
        std::vector<float> wave_v(scan.window_size());
        tall.add_to(wave_v.data(), scan.rate_hz());
        const auto peak_v = [&scan](const float* first_v) {
            const auto [low_v, high_v] = std::minmax_element(first_v, first_v + scan.window_size());
            return std::max(-*low_v, *high_v);
        };
        section.moments[i].impulse_v =
            std::min(peak_v(wave_v.data()), peak_v(&scan.samples_v()[i * scan.window_size()]));
    }
}

//! A strong line that drifts has ripples beside it.
std::vector<Line> without_skirts(const std::vector<Line>& lines)
{
    std::vector<Line> kept;
    for (const Line& line : lines)
        if (std::none_of(kept.begin(), kept.end(), [&](const Line& stronger) {
                return std::abs(stronger.frequency_hz - line.frequency_hz) < 1.5 &&
                       power(line.amplitude_v) < 1e-3F * power(stronger.amplitude_v);
            }))
            kept.push_back(line);
    return kept;
}

void list_harmonics(const std::vector<Line>& lines, const HarmonicSeries& mains, Section& section)
{
    for (int order = 1; order * mains.fundamental_hz < background_top_hz; ++order)
        if (const float amplitude_v = harmonic_v(lines, mains, order); amplitude_v > 0)
            section.tones.push_back(
                {static_cast<float>(order * mains.fundamental_hz), amplitude_v, order});
}

std::optional<HarmonicSeries> find_converter(const std::vector<Line>& lines)
{
    const std::optional<HarmonicSeries> series = find_series(lines);
    // A motor's current has its fundamental and few harmonics; a comb needs more lines.
    const bool is_sure = series && (series->evidence_nats >= min_converter_nats ||
                                    series->order_of(lines.front()) == 1);
    return is_sure ? series : std::nullopt;
}

//! A steady converter is measured over the whole section, and one that sweeps in each window.
void follow_converter(const Scan& scan, const std::vector<Line>& lines,
                      const std::vector<Sighting>& signals,
                      const std::optional<HarmonicSeries>& mains,
                      const std::optional<HarmonicSeries>& steady, float min_v, Section& section)
{
    const auto strongest = std::find_if(lines.begin(), lines.end(), [&](const Line& line) {
        return steady && steady->order_of(line);
    });
    std::vector<std::optional<HarmonicSeries>> found;
    for (const Scan::Window& window : scan.windows()) {
        std::vector<Line> rest = without(foreign_lines(window.lines, signals), mains);
        erase_where(rest, [&](const Line& line) {
            return std::abs(line.amplitude_v) < min_v || line.frequency_hz > background_top_hz;
        });
        found.push_back(find_converter(rest));
    }
    // One window's series may be chance, or have half the fundamental. A motor has inertia.
    const auto goes_on = [&](std::size_t i, std::size_t next) {
        return next < found.size() && found[next] &&
               std::abs(found[next]->fundamental_hz - found[i]->fundamental_hz) <
                   0.2 * found[i]->fundamental_hz;
    };
    for (std::size_t i = 0; i < found.size(); ++i) {
        std::optional<HarmonicSeries> series;
        if (found[i] && (goes_on(i, i - 1) || goes_on(i, i + 1)))
            series = found[i];
        const bool is_steady_here = strongest != lines.end() &&
                                    scan.windows()[i].power_v2[scan.bin(strongest->frequency_hz)] >
                                        0.2F * power(strongest->amplitude_v);
        if (is_steady_here && (!series || series->rms_v < 1.5F * steady->rms_v))
            series = steady;
        if (series) {
            section.moments[i].converter_hz = series->fundamental_hz;
            section.moments[i].converter_v = series->rms_v;
        }
    }
}

//! A converter that sweeps leaves ripples in the long spectrum, which the short ones do not have.
bool is_ripple(const Scan& scan, const Section& section, double frequency_hz)
{
    const auto is_slow_harmonic = [&](const Moment& moment) {
        return moment.converter_hz && frequency_hz < 5 * *moment.converter_hz &&
               std::abs(std::remainder(frequency_hz, *moment.converter_hz)) < 1;
    };
    const float beside_v2 =
        std::max(scan.steady_v2(frequency_hz - 1), scan.steady_v2(frequency_hz + 1));
    const float min_v2 =
        std::max(min_steady_snr * scan.steady_floor_v2(frequency_hz, 48), beside_v2 / 2);
    return scan.steady_v2(frequency_hz) < min_v2 ||
           std::any_of(section.moments.begin(), section.moments.end(), is_slow_harmonic);
}

void list_tones(const Scan& scan, const std::vector<Line>& lines, bool has_sweep, Section& section)
{
    std::size_t count = 0;
    for (const Line& line : lines) {
        const bool lasts = scan.steady_v2(line.frequency_hz) > 0.25F * power(line.amplitude_v);
        if (line.snr < min_lone_snr || !lasts ||
            (has_sweep && is_ripple(scan, section, line.frequency_hz)))
            continue;
        if (count++ < max_tones)
            section.tones.push_back(
                {static_cast<float>(line.frequency_hz), std::abs(line.amplitude_v), 0});
    }
}

} // namespace

void describe_background(const Scan& scan, Section& section)
{
    std::vector<float> samples_v = scan.samples_v();
    const std::vector<Sighting> signals = signals_of(section);
    take_impulses(scan, signals, section, samples_v);
    Spectrum whole(samples_v.size(), scan.rate_hz());
    whole.analyse(samples_v.data());

    std::vector<Line> lines;
    whole.find_lines(lines, max_lines, min_line_v);
    const float min_v =
        lines.empty() ? min_line_v : min_share_of_strongest * std::abs(lines[0].amplitude_v);
    lines = foreign_lines(without_skirts(lines), signals);
    for (Line& line : lines)
        line.error_hz = std::hypot(line.error_hz, mains_drift / 3 * line.frequency_hz);
    erase_where(lines, [](const Line& line) { return line.frequency_hz > background_top_hz; });

    std::optional<HarmonicSeries> mains = find_mains(lines);
    if (mains && std::none_of(lines.begin(), lines.end(), [&](const Line& line) {
            return line.snr > min_lone_snr && mains->order_of(line);
        }))
        mains.reset();
    if (mains) {
        section.mains_hz = mains->fundamental_hz;
        list_harmonics(lines, *mains, section);
        mains->error_hz += mains_drift * mains->fundamental_hz;
        remove_series(lines, *mains);
    }

    constexpr double max_swept_bins = 8;
    erase_where(lines, [&](const Line& line) {
        return std::abs(line.amplitude_v) < min_v ||
               std::abs(line.sweep_hz_per_s) > max_swept_bins * square(whole.bin_hz());
    });
    const std::optional<HarmonicSeries> steady = find_converter(lines);
    follow_converter(scan, lines, signals, mains, steady, min_v, section);
    const bool has_sweep =
        std::any_of(section.moments.begin(), section.moments.end(), [&](const Moment& moment) {
            return moment.converter_hz &&
                   (!steady || std::abs(*moment.converter_hz - steady->fundamental_hz) > 0.01);
        });
    list_tones(scan, without(lines, steady), has_sweep, section);

    // Close lines lift the floor of the short windows, and sweeping ones that of the long.
    const double half_band_hz = std::min(background_top_hz, 0.45 * scan.rate_hz()) / 2;
    section.noise_v = std::min(scan.noise_v(half_band_hz, half_band_hz),
                               whole.noise_v(whole.floor_v2(half_band_hz, half_band_hz)));
}

} // namespace gr::trc::dsp::survey
