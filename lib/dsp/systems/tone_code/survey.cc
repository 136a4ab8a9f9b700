// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/tone_code/survey.h"

#include "dsp/interference/mains.h"
#include "dsp/survey/coded_search.h"

namespace gr::trc::dsp::tone_code {

namespace {

constexpr float min_snr = 30;
// The sidebands of a track circuit lie closer together than this, and fall off far more slowly.
constexpr double alone_hz = 40, max_neighbour_share = 0.25;
// Of the strongest line. Without noise, the rounding of the samples makes series of lesser ones.
constexpr double min_line_share = 1e-4;
// The tones of one code differ by less.
constexpr double min_share_of_strongest = 0.15;

} // namespace

double SurveySearch::top_hz(double rate_hz) const
{
    const double needed_hz = d_tones_hz.back() + alone_hz;
    return needed_hz < rate_hz / 2 ? std::max(needed_hz, survey::background_top_hz)
                                   : survey::background_top_hz;
}

bool SurveySearch::is_tone(const Line& line) const
{
    return std::any_of(d_tones_hz.begin(), d_tones_hz.end(), [&](double tone_hz) {
        return std::abs(line.frequency_hz - tone_hz) <= d_settings.carrier_tolerance_hz;
    });
}

//! Of those that stand alone; 0 without any.
double SurveySearch::weakest_tone_v(const survey::Scan::Window& window) const
{
    const std::vector<Line>& lines = window.lines;
    if (std::none_of(lines.begin(), lines.end(),
                     [this](const Line& line) { return is_tone(line); }))
        return 0;
    std::vector<Line> others;
    for (const Line& line : lines) {
        const auto is_harmonic = [&line](double mains_hz) {
            return std::abs(std::remainder(line.frequency_hz, mains_hz)) <
                   0.01 * line.frequency_hz + 0.2;
        };
        const bool is_rounding =
            std::abs(line.amplitude_v) < min_line_share * std::abs(lines[0].amplitude_v);
        if (!is_rounding && !is_harmonic(50) && !is_harmonic(60))
            others.push_back(line);
    }
    const std::optional<HarmonicSeries> series = find_series(others);
    const auto foreign_harmonics =
        std::count_if(others.begin(), others.end(), [&](const Line& line) {
            return series && series->order_of(line) && !is_tone(line);
        });

    double strongest_v = 0, weakest_v = 0;
    for (const Line& line : others) {
        const double line_v = std::abs(line.amplitude_v);
        const bool is_alone = std::none_of(others.begin(), others.end(), [&](const Line& other) {
            return !is_tone(other) && std::abs(other.frequency_hz - line.frequency_hz) < alone_hz &&
                   std::abs(other.amplitude_v) > max_neighbour_share * line_v;
        });
        if (!is_tone(line) || line.snr < min_snr || line_v < min_share_of_strongest * strongest_v)
            continue;
        if (!is_alone || (foreign_harmonics >= 2 && series->order_of(line)))
            return 0;
        strongest_v = std::max(strongest_v, line_v);
        weakest_v = line_v;
    }
    return weakest_v;
}

std::vector<survey::Sighting> SurveySearch::find(const survey::Scans& scans) const
{
    const survey::Scan& scan = scans.up_to(d_tones_hz.back() + alone_hz);
    std::vector<float> weakest_v;
    for (const survey::Scan::Window& window : scan.windows())
        if (const double tone_v = weakest_tone_v(window); tone_v > 0)
            weakest_v.push_back(tone_v);
    // A converter that speeds up passes every tone, but does not stay.
    if (weakest_v.size() < std::max<std::size_t>(2, scan.windows().size() / 4))
        return {};

    // Each tone is a sighting without readings as well, so that it owns its line.
    std::vector<survey::Sighting> sightings;
    const auto note_tones = [&sightings](const Reader::Record& record) {
        for (const Reader::Tone& tone : record.tones) {
            if (std::any_of(sightings.begin(), sightings.end(), [&](const survey::Sighting& known) {
                    return std::abs(known.carrier_hz - tone.frequency_hz) < 0.2;
                }))
                continue;
            sightings.emplace_back().carrier_hz = tone.frequency_hz;
            sightings.back().amplitude_v = tone.amplitude_v;
        }
    };
    const std::optional<survey::Sighting> sighting = survey::listen<Reader>(
        scan, d_settings, 0.7 * median(weakest_v), d_tones_hz[0], note_tones);
    if (!sighting)
        return {};
    sightings.push_back(*sighting);
    return sightings;
}

} // namespace gr::trc::dsp::tone_code
