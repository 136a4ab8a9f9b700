// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/survey.h"

#include "dsp/core/checks.h"
#include "dsp/core/quantile.h"
#include "dsp/systems/track/receiver.h"
#include "dsp/systems/track/survey_lines.h"

namespace gr::trc::dsp::track {

using survey::min_amplitude_v;
using survey::Scan;
using survey::Sighting;

namespace {

constexpr double level_over_amplitude = 0.85;
// The question is whether a signal is there, not whether it is strong.
constexpr double level_fraction = 0.3;
// The relay's most lenient setting: one signal invented in a hundred hours of a look-alike.
constexpr double inventions_per_hour = 1e-2;
// Longer windows part a converter's line from the signal's, and gather a weak signal.
constexpr double windows_s[] = {1, 3, 6};
// Of the suggested amplitude. A longer window cannot gather what no shorter one holds, and under a
// sweeping converter it costs fifty times as much.
constexpr float min_heard_share = 0.5F;
constexpr double shortest_window_s = 0.5;
// Taking a circuit out leaves traces, which may look like one of up to this share of it.
constexpr float max_trace_share = 0.15F;
constexpr double sideband_room_hz = 45;
// Keying that was sampled without a filter folds this many modulations over the rate, as a share of
// itself, onto every frequency.
constexpr double alias_modulations = 6;

struct Candidate {
    receiver_settings settings; //!< Once it is confirmed, those that confirmed it.
    std::vector<float> amplitudes_v;
    std::optional<Sighting> sighting;
};

Sighting summarise(const std::vector<Record>& records, const receiver_settings& settings)
{
    Sighting sighting;
    sighting.nominal_carrier_hz = settings.carrier_hz;
    sighting.nominal_modulation_hz = settings.modulation_hz;
    std::vector<float> amplitudes_v, carriers_hz, modulations_hz;
    for (const Record& record : records) {
        if (!record.present)
            continue;
        sighting.readings.push_back({record.start_s, record.end_s, {}});
        amplitudes_v.push_back(record.amplitude_v);
        carriers_hz.push_back(record.carrier_hz.value_or(settings.carrier_hz));
        modulations_hz.push_back(record.modulation_hz.value_or(settings.modulation_hz));
    }
    sighting.amplitude_v = median(amplitudes_v);
    sighting.carrier_hz = median(carriers_hz);
    sighting.modulation_hz = median(modulations_hz);
    return sighting;
}

//! Sets the sighting if the relay picks up. Returns the greatest amplitude of any window.
float listen(const std::vector<float>& samples_v, float amplitude_v, Candidate& candidate)
{
    float greatest_v = 0;
    for (int attempt = 0; attempt < 2; ++attempt) {
        candidate.settings.level_v = level_over_amplitude * amplitude_v;
        std::vector<Record> records;
        Receiver(candidate.settings)
            .push(samples_v.data(), samples_v.size(), [&](const Record& record) {
                records.push_back(record);
                greatest_v = std::max<float>(greatest_v, record.amplitude_v);
            });
        if (std::any_of(records.begin(), records.end(), [](const auto& r) { return r.is_clear; })) {
            candidate.sighting = summarise(records, candidate.settings);
            break;
        }

        // Other lines on the sidebands mislead the spectra, but not the receiver.
        std::vector<float> measured_v;
        for (const Record& record : records)
            if (record.carrier_hz)
                measured_v.push_back(record.amplitude_v);
        const float better_v = median(measured_v);
        if (measured_v.size() < 2 || better_v < min_amplitude_v ||
            std::abs(std::log(better_v / amplitude_v)) < 0.2)
            break;
        amplitude_v = better_v;
    }
    return greatest_v;
}

void confirm(const Scan& scan, const std::vector<float>& samples_v, Candidate& candidate)
{
    const double min_s = std::max(shortest_window_s, 3 / candidate.settings.modulation_hz);
    for (const float amplitude_v : candidate.amplitudes_v) {
        double tried_s = 0;
        for (const double wanted_s : windows_s) {
            // The relay needs two windows at the least.
            const double window_s =
                std::min(std::max(wanted_s * scan.window_s(), min_s), scan.duration_s() / 2);
            if (window_s < 0.999 * min_s || window_s <= tried_s)
                break;
            candidate.settings.window_s = tried_s = window_s;
            const float greatest_v = listen(samples_v, amplitude_v, candidate);
            if (candidate.sighting)
                return;
            if (greatest_v < min_heard_share * amplitude_v)
                break;
        }
    }
}

void take_out(const Scan& scan, const Candidate& confirmed, std::vector<float>& rest_v)
{
    Receiver receiver(confirmed.settings);
    std::size_t next = 0;
    receiver.push(scan.samples_v().data(), scan.samples_v().size(), [&](const Record&) {
        for (const float signal_v : receiver.components().signal)
            rest_v.at(next++) -= signal_v;
    });
}

//! A strong neighbour keyed at 12 Hz has a sideband on the carrier 60 Hz away, and casts doubt.
void confirm_without_others(const Scan& scan, std::vector<Candidate>& candidates)
{
    float strongest_v = 0;
    for (const Candidate& candidate : candidates)
        if (candidate.sighting)
            strongest_v = std::max(strongest_v, candidate.sighting->amplitude_v);
    const auto deserves_retry = [&](const Candidate& candidate) {
        return !candidate.sighting && strongest_v > 0 &&
               candidate.amplitudes_v.front() > max_trace_share * strongest_v;
    };
    if (std::none_of(candidates.begin(), candidates.end(), deserves_retry))
        return;

    std::vector<float> rest_v = scan.samples_v();
    for (const Candidate& candidate : candidates)
        if (candidate.sighting)
            take_out(scan, candidate, rest_v);
    for (Candidate& candidate : candidates) {
        if (!deserves_retry(candidate))
            continue;
        confirm(scan, rest_v, candidate);
        if (candidate.sighting && candidate.sighting->amplitude_v < max_trace_share * strongest_v)
            candidate.sighting.reset();
    }
}

std::vector<Candidate> candidates_in(const Scan& scan, const survey::Scans& scans,
                                     const SurveySearch::Settings& settings)
{
    constexpr std::size_t max_lines = 512;
    std::vector<Line> lines;
    scan.whole().find_lines(lines, max_lines);

    receiver_settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.carriers_hz = settings.carriers_hz;
    receiver.modulations_hz = settings.modulations_hz;
    receiver.level_fraction = level_fraction;
    receiver.failures_per_hour = inventions_per_hour;
    std::vector<Candidate> candidates;
    for (const double carrier_hz : settings.carriers_hz) {
        for (const double modulation_hz : settings.modulations_hz) {
            const bool fits = carrier_hz + 1.5 * modulation_hz < scan.rate_hz() / 2 &&
                              carrier_hz >= 4 * modulation_hz;
            if (!fits || &scans.up_to(carrier_hz + sideband_room_hz) != &scan)
                continue;
            receiver.carrier_hz = carrier_hz;
            receiver.modulation_hz = modulation_hz;
            if (auto amplitudes_v = suggested_amplitudes_v(scan, lines, carrier_hz, modulation_hz);
                !amplitudes_v.empty())
                candidates.push_back({receiver, std::move(amplitudes_v), std::nullopt});
        }
    }
    return candidates;
}

void add_confirmed(const Scan& scan, std::vector<Candidate> candidates,
                   std::vector<Sighting>& found)
{
    for (Candidate& candidate : candidates)
        confirm(scan, scan.samples_v(), candidate);
    confirm_without_others(scan, candidates);
    for (const Candidate& candidate : candidates)
        if (candidate.sighting)
            found.push_back(*candidate.sighting);
}

} // namespace

SurveySearch::SurveySearch(const Settings& settings) : d_settings(settings)
{
    require_frequencies("carrier", settings.carriers_hz);
    require_frequencies("modulation", settings.modulations_hz, 100);
}

double SurveySearch::top_hz(double rate_hz) const
{
    double top_hz = 0;
    for (const double carrier_hz : d_settings.carriers_hz)
        if (carrier_hz < rate_hz / 2)
            top_hz = std::max(top_hz, carrier_hz + sideband_room_hz);
    return top_hz;
}

survey::Skirt SurveySearch::skirt(double modulation_hz) const
{
    return {0.55, modulation_hz / pi, modulation_hz, 0.005};
}

std::vector<Sighting> SurveySearch::find(const survey::Scans& scans) const
{
    std::vector<Sighting> found;
    add_confirmed(scans.low, candidates_in(scans.low, scans, d_settings), found);
    if (scans.wide)
        add_confirmed(*scans.wide, candidates_in(*scans.wide, scans, d_settings), found);

    std::sort(found.begin(), found.end(), [](const Sighting& one, const Sighting& other) {
        return one.amplitude_v > other.amplitude_v;
    });
    std::vector<Sighting> circuits;
    double alias_v = 0;
    for (Sighting& circuit : found) {
        const Scan& scan = scans.up_to(circuit.nominal_carrier_hz + sideband_room_hz);
        if (circuit.amplitude_v < alias_v || is_in_comb(scan.whole(), circuit, circuits))
            continue;
        alias_v = std::max(alias_v, circuit.amplitude_v * alias_modulations *
                                        *circuit.modulation_hz / scans.input_rate_hz);
        circuit.skirt = skirt(*circuit.modulation_hz);
        circuits.push_back(circuit);
    }
    return circuits;
}

} // namespace gr::trc::dsp::track
