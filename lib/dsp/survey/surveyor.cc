// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/surveyor.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/survey/background.h"
#include "dsp/survey/carrier_meter.h"
#include "dsp/survey/ownership.h"

#include <utility>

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
    require_between("threads", settings.threads, 1, 1024);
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
    const std::size_t size = samples_v.size();
    double sum_v = 0, energy_v2 = 0;
#pragma omp simd reduction(+ : sum_v)
    for (std::size_t n = 0; n < size; ++n)
        sum_v += samples_v[n];
    const double mean_v = sum_v / size;
#pragma omp simd reduction(+ : energy_v2)
    for (std::size_t n = 0; n < size; ++n)
        energy_v2 += square(samples_v[n] - mean_v);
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
    for (Carrier& carrier : section.carriers) {
        carrier.amplitude_v *= rms_v;
        carrier.rms_v *= rms_v;
        carrier.start_s += start_s;
        carrier.end_s += start_s;
    }
    for (Tone& tone : section.tones)
        tone.amplitude_v *= rms_v;
    *section.noise_v *= rms_v;
}

std::vector<float> resampled(const std::vector<float>& samples_v, std::size_t size)
{
    std::vector<float> fewer_v(size);
    Resampler(samples_v.size(), size).run(samples_v.data(), fewer_v.data());
    return fewer_v;
}

//! Of `count` windows, which start at time 0. `full` is used if it has their size already.
Section analyse(const std::vector<float>& full_v, std::optional<Spectrum>& full, std::size_t count,
                double window_s, double input_rate_hz, const Surveyor::Searches& searches)
{
    Section section;
    for (std::size_t i = 0; i < count; ++i) {
        Moment& moment = section.moments.emplace_back();
        moment.start_s = i * window_s;
        moment.end_s = (i + 1) * window_s;
    }

    const std::size_t full_size = full_v.size() / count;
    const std::size_t wide_size =
        working_size(full_size, window_s, top_hz(searches, input_rate_hz));
    const std::size_t low_size = working_size(wide_size, window_s, background_top_hz);
    std::vector<float> wide_v = resampled(full_v, count * wide_size);
    Scans scans{Scan(resampled(wide_v, count * low_size), low_size, window_s), std::nullopt,
                input_rate_hz};
    if (low_size < wide_size)
        scans.wide.emplace(std::move(wide_v), wide_size, window_s);

    for (std::size_t i = 0; i < searches.size(); ++i) {
        for (Sighting& sighting : searches[i]->find(scans)) {
            sighting.search = i;
            sighting.skirt = searches[i]->skirt(sighting.modulation_hz.value_or(0));
            section.sightings.push_back(std::move(sighting));
        }
    }
    if (wide_size < full_size) {
        if (!full || full->size() != full_v.size())
            full.emplace(full_v.size(), full_size / window_s);
        full->analyse(full_v.data());
    }
    const Spectrum& whole = full ? *full : scans.up_to(carriers_top_hz).whole();
    section.carriers = measure_carriers(whole);
    drop_echoes(section.sightings, section.carriers, whole);
    drop_lobes(section.carriers, section.sightings);
    describe_background(scans.low, section);
    return section;
}

} // namespace

//! A section's large buffers. The next one takes them over: fresh pages cost more than their FFT.
struct Surveyor::Workspace {
    std::vector<float> samples_v;
    std::optional<Spectrum> spectrum;
};

Surveyor::Surveyor(const Settings& settings, Searches searches)
    : d_settings(checked(settings)), d_searches(std::move(searches)),
      d_window_s(Framer::window_size(settings.rate_hz, settings.window_s) / settings.rate_hz),
      d_framer(settings.rate_hz, d_window_s, d_window_s),
      d_resampler(d_framer.size(),
                  working_size(d_framer.size(), d_window_s,
                               std::max(carriers_top_hz, top_hz(d_searches, settings.rate_hz))))
{
}

void Surveyor::take(const Frame& frame)
{
    const Health health =
        check_health(frame.samples, frame.size, max_volts, d_settings.full_scale_v);
    if (health != Health::valid) {
        start_section();
        d_windows.clear();
        Section damaged;
        Moment& moment = damaged.moments.emplace_back();
        moment.start_s = frame.start_s;
        moment.end_s = frame.end_s;
        moment.damage = reason(health);
        d_pending.push_back({std::async(std::launch::deferred, [damaged] { return damaged; }), {}});
        return;
    }

    if (d_windows.size() == section_windows)
        d_windows.pop_front();
    auto window_v = std::make_shared<std::vector<float>>(d_resampler.output_size());
    d_resampler.run(frame.samples, window_v->data());
    d_windows.push_back(std::move(window_v));
    d_end_s = frame.end_s;
    if (++d_fresh_windows >= section_windows - shared_windows &&
        d_windows.size() == section_windows)
        start_section();
}

void Surveyor::start_section()
{
    if (std::exchange(d_fresh_windows, 0) == 0)
        return;
    if (d_spare_workspaces.empty())
        d_spare_workspaces.push_back(std::make_shared<Workspace>());
    const std::shared_ptr<Workspace> workspace = d_spare_workspaces.back();
    d_spare_workspaces.pop_back();
    const auto work = [workspace, windows = d_windows, window_s = d_window_s, end_s = d_end_s,
                       rate_hz = d_settings.rate_hz, searches = d_searches] {
        std::vector<float>& samples_v = workspace->samples_v;
        samples_v.clear();
        samples_v.reserve(windows.size() * windows[0]->size());
        for (const auto& window_v : windows)
            samples_v.insert(samples_v.end(), window_v->begin(), window_v->end());
        const float rms_v = normalise(samples_v);
        Section section =
            analyse(samples_v, workspace->spectrum, windows.size(), window_s, rate_hz, searches);
        restore(section, rms_v, end_s - windows.size() * window_s);
        return section;
    };
    // Where no thread can be had, the second policy runs it in collect().
    const std::launch policy =
        d_settings.threads > 1 ? std::launch::async | std::launch::deferred : std::launch::deferred;
    d_pending.push_back({std::async(policy, work), workspace});
}

std::vector<Section> Surveyor::collect(std::size_t max_pending)
{
    std::vector<Section> sections;
    // With one section a thread, a core would idle while the oldest is awaited and the next is
    // read.
    while (d_pending.size() > (max_pending > 1 ? max_pending + 2 : 0)) {
        Pending oldest = std::move(d_pending.front());
        d_pending.pop_front();
        sections.push_back(oldest.section.get());
        if (oldest.workspace)
            d_spare_workspaces.push_back(std::move(oldest.workspace));
    }
    return sections;
}

std::vector<Section> Surveyor::finish()
{
    start_section();
    return collect(0);
}

} // namespace gr::trc::dsp::survey
