// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/surveyor.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/survey/background.h"

#include <numeric>

namespace gr::trc::dsp::survey {

namespace {

constexpr double min_window_s = 0.05;
constexpr double min_window_samples = 32;

const Surveyor::Settings& checked(const Surveyor::Settings& settings)
{
    require_rate(settings.rate_hz);
    require_between("window", settings.window_s,
                    std::max(min_window_s, min_window_samples / settings.rate_hz), 1, "s");
    require_volts("full_scale", settings.full_scale_v);
    return settings;
}

double top_hz(const Surveyor::Searches& searches, double rate_hz)
{
    double top_hz = background_top_hz;
    for (const auto& search : searches)
        top_hz = std::max(top_hz, search->top_hz(rate_hz));
    return top_hz;
}

//! Brings the samples to a mean of 0 and an rms of 1, so that no scale is special. Gives the rms.
float normalise(std::vector<float>& samples_v)
{
    const double mean_v =
        std::accumulate(samples_v.begin(), samples_v.end(), 0.0) / samples_v.size();
    double energy_v2 = 0;
    for (const float sample_v : samples_v)
        energy_v2 += square(sample_v - mean_v);
    const double rms_v = std::sqrt(energy_v2 / samples_v.size());
    const double gain = rms_v > 0 ? 1 / rms_v : 0;
    for (float& sample_v : samples_v)
        sample_v = (sample_v - mean_v) * gain;
    return rms_v;
}

//! From the section's own scale and time back to the recording's.
void restore(Section& section, float rms_v, double start_s)
{
    for (Moment& moment : section.moments) {
        moment.start_s += start_s;
        moment.end_s += start_s;
        moment.impulse_v *= rms_v;
        if (moment.converter_v)
            *moment.converter_v *= rms_v;
    }
    for (Sighting& sighting : section.sightings) {
        sighting.amplitude_v *= rms_v;
        for (Reading& reading : sighting.readings) {
            reading.start_s += start_s;
            reading.end_s += start_s;
        }
    }
    for (Tone& tone : section.tones)
        tone.amplitude_v *= rms_v;
    *section.noise_v *= rms_v;
}

} // namespace

Surveyor::Surveyor(const Settings& settings, Searches searches)
    : d_settings(checked(settings)), d_searches(std::move(searches)),
      d_window_s(Framer::window_size(settings.rate_hz, settings.window_s) / settings.rate_hz),
      d_framer(settings.rate_hz, d_window_s, d_window_s),
      d_resampler(d_framer.size(),
                  working_size(d_framer.size(), d_window_s, top_hz(d_searches, settings.rate_hz)))
{
}

std::vector<Section> Surveyor::take(const Frame& frame)
{
    std::vector<Section> sections;
    const Health health =
        check_health(frame.samples, frame.size, max_volts, d_settings.full_scale_v);
    if (health != Health::valid) {
        if (std::optional<Section> before = finish())
            sections.push_back(std::move(*before));
        d_samples_v.clear();
        Moment& moment = sections.emplace_back().moments.emplace_back();
        moment.start_s = frame.start_s;
        moment.end_s = frame.end_s;
        moment.damage = reason(health);
        return sections;
    }

    const std::size_t size = d_resampler.output_size();
    if (d_samples_v.size() == section_windows * size)
        d_samples_v.erase(d_samples_v.begin(), d_samples_v.begin() + size);
    d_samples_v.resize(d_samples_v.size() + size);
    d_resampler.run(frame.samples, &d_samples_v[d_samples_v.size() - size]);
    d_end_s = frame.end_s;
    if (++d_fresh_windows >= section_windows - shared_windows &&
        d_samples_v.size() == section_windows * size)
        sections.push_back(*finish());
    return sections;
}

std::optional<Section> Surveyor::finish()
{
    if (d_fresh_windows == 0)
        return std::nullopt;
    d_fresh_windows = 0;
    return analyse();
}

Section Surveyor::analyse() const
{
    std::vector<float> wide_v = d_samples_v;
    const float rms_v = normalise(wide_v);
    const std::size_t wide_size = d_resampler.output_size();
    const std::size_t count = wide_v.size() / wide_size;
    Section section;
    for (std::size_t i = 0; i < count; ++i) {
        Moment& moment = section.moments.emplace_back();
        moment.start_s = i * d_window_s;
        moment.end_s = (i + 1) * d_window_s;
    }

    const std::size_t low_size = working_size(wide_size, d_window_s, background_top_hz);
    std::vector<float> low_v(count * low_size);
    Resampler(wide_v.size(), low_v.size()).run(wide_v.data(), low_v.data());
    Scans scans{Scan(std::move(low_v), low_size, d_window_s), std::nullopt, d_settings.rate_hz};
    if (low_size < wide_size)
        scans.wide.emplace(std::move(wide_v), wide_size, d_window_s);

    for (std::size_t i = 0; i < d_searches.size(); ++i) {
        for (Sighting& sighting : d_searches[i]->find(scans)) {
            sighting.search = i;
            sighting.skirt = d_searches[i]->skirt(sighting.modulation_hz.value_or(0));
            section.sightings.push_back(std::move(sighting));
        }
    }
    describe_background(scans.low, section);
    restore(section, rms_v, d_end_s - scans.low.duration_s());
    return section;
}

} // namespace gr::trc::dsp::survey
