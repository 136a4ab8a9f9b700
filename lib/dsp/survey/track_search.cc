#include "dsp/survey/track_search.h"

#include "dsp/track/receiver.h"

namespace gr::trc::dsp::survey {

namespace {

// Both sidebands must stand this far above the floor in the median spectrum, the carrier more.
constexpr float least_sideband_ratio = 2;
constexpr float least_carrier_ratio = 3.5F;
constexpr float most_pair_mismatch = 0.5F; // As a natural logarithm.
constexpr double floor_half_band_hz = 48;
// Below this share of the section's rms, a line may be the rounding of its samples.
constexpr float least_amplitude_v = 1e-5F;
constexpr double level_over_amplitude = 0.85;
// The question is whether a signal is there, not whether it is strong.
constexpr double shunt_fraction = 0.3;
// The relay's most lenient setting: one signal invented in a hundred hours of a look-alike.
constexpr double inventions_per_hour = 1e-2;
// Longer windows part a converter's line from the signal's, and gather a weak signal.
constexpr double windows_s[] = {1, 3, 6};
constexpr double shortest_window_s = 0.5;

//! The amplitude that the weaker sideband implies, if the median spectrum has all three lines.
float steady_amplitude_v(const Scan& scan, double carrier_hz, double modulation_hz)
{
    const float floor_v2 = scan.steady_floor_v2(carrier_hz, floor_half_band_hz);
    const double reach_hz = track::usual_tolerance_hz(carrier_hz, modulation_hz);
    float best_v2 = 0;
    for (double hz = carrier_hz - reach_hz; hz <= carrier_hz + reach_hz; hz += 0.25) {
        const float sideband_v2 =
            std::min(scan.steady_v2(hz - modulation_hz), scan.steady_v2(hz + modulation_hz));
        if (sideband_v2 > least_sideband_ratio * floor_v2 &&
            scan.steady_v2(hz) > std::max(least_carrier_ratio * floor_v2, sideband_v2 / 2))
            best_v2 = std::max(best_v2, sideband_v2 - floor_v2);
    }
    return pi * std::sqrt(best_v2);
}

float keyed_amplitude_v(const std::vector<Line>& lines, double carrier_hz, double modulation_hz)
{
    const auto keyed = track::find_keyed(
        lines, carrier_hz, track::usual_tolerance_hz(carrier_hz, modulation_hz), modulation_hz);
    return keyed ? std::abs(keyed->amplitude_v) : 0;
}

//! The amplitude that two of the three lines imply. A neighbour's sideband may cancel the third.
float paired_amplitude_v(const std::vector<Line>& lines, double carrier_hz, double modulation_hz)
{
    const double reach_hz = track::usual_tolerance_hz(carrier_hz, modulation_hz);
    const auto order_of = [&](const Line& line) {
        return std::lround((line.frequency_hz - carrier_hz) / modulation_hz);
    };
    std::vector<Line> near;
    std::copy_if(lines.begin(), lines.end(), std::back_inserter(near), [&](const Line& line) {
        return std::abs(order_of(line)) <= 1 &&
               std::abs(line.frequency_hz - order_of(line) * modulation_hz - carrier_hz) < reach_hz;
    });
    const auto implied_v = [&](const Line& line) {
        return std::abs(line.amplitude_v / track::KeyingShape().coefficient(order_of(line)));
    };
    for (const Line& one : near) {
        for (const Line& other : near) {
            const int steps = order_of(other) - order_of(one);
            const double spacing_hz = (other.frequency_hz - one.frequency_hz) / std::max(steps, 1);
            if (steps > 0 &&
                std::abs(spacing_hz / modulation_hz - 1) < track::modulation_tolerance &&
                std::abs(std::log(implied_v(one) / implied_v(other))) < most_pair_mismatch)
                return (implied_v(one) + implied_v(other)) / 2;
        }
    }
    return 0;
}

//! Amplitudes worth trying, the greatest first. A passing train leaves two in one section.
std::vector<float> nominate(const Scan& scan, const std::vector<Line>& steady_lines,
                            double carrier_hz, double modulation_hz)
{
    float brief_v = 0;
    for (const Scan::Window& window : scan.windows())
        brief_v = std::max(brief_v, keyed_amplitude_v(window.lines, carrier_hz, modulation_hz));
    float steady_v = keyed_amplitude_v(steady_lines, carrier_hz, modulation_hz);
    if (steady_v == 0)
        steady_v = std::max(steady_amplitude_v(scan, carrier_hz, modulation_hz),
                            paired_amplitude_v(steady_lines, carrier_hz, modulation_hz));
    std::vector<float> amplitudes_v;
    if (brief_v > std::max(1.5F * steady_v, least_amplitude_v))
        amplitudes_v.push_back(brief_v);
    if (steady_v > least_amplitude_v)
        amplitudes_v.push_back(steady_v);
    return amplitudes_v;
}

std::vector<track::Record> receive(const Scan& scan, const receiver_settings& settings)
{
    std::vector<track::Record> records;
    track::Receiver(settings).push(scan.samples_v().data(), scan.samples_v().size(),
                                   [&](const track::Record& record) { records.push_back(record); });
    return records;
}

Sighting summarise(const std::vector<track::Record>& records, const receiver_settings& settings)
{
    Sighting sighting;
    sighting.nominal_carrier_hz = settings.carrier_hz;
    sighting.nominal_modulation_hz = settings.modulation_hz;
    std::vector<float> amplitudes_v, carriers_hz, modulations_hz;
    for (const track::Record& record : records) {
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

std::optional<Sighting> confirm(const Scan& scan, receiver_settings settings, float amplitude_v)
{
    for (int attempt = 0; attempt < 2; ++attempt) {
        settings.level_v = level_over_amplitude * amplitude_v;
        const std::vector<track::Record> records = receive(scan, settings);
        if (std::any_of(records.begin(), records.end(), [](const auto& r) { return r.is_clear; }))
            return summarise(records, settings);

        // Other lines on the sidebands mislead the nomination, but not the receiver.
        std::vector<float> measured_v;
        for (const track::Record& record : records)
            if (record.carrier_hz)
                measured_v.push_back(record.amplitude_v);
        const float better_v = median(measured_v);
        if (measured_v.size() < 2 || better_v < least_amplitude_v ||
            std::abs(std::log(better_v / amplitude_v)) < 0.2)
            break;
        amplitude_v = better_v;
    }
    return std::nullopt;
}

} // namespace

bool can_hold_circuit(double rate_hz, double carrier_hz, double modulation_hz)
{
    return carrier_hz + 1.5 * modulation_hz < rate_hz / 2 && carrier_hz >= 4 * modulation_hz;
}

std::optional<Sighting> find_circuit(const Scan& scan, const std::vector<Line>& steady_lines,
                                     const Settings& settings, double carrier_hz,
                                     double modulation_hz)
{
    receiver_settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.carrier_hz = carrier_hz;
    receiver.modulation_hz = modulation_hz;
    receiver.carriers_hz = settings.carriers_hz;
    receiver.modulations_hz = settings.modulations_hz;
    receiver.shunt_fraction = shunt_fraction;
    receiver.failures_per_hour = inventions_per_hour;

    const double least_window_s = std::max(shortest_window_s, 3 / modulation_hz);
    for (const float amplitude_v : nominate(scan, steady_lines, carrier_hz, modulation_hz)) {
        double tried_s = 0;
        for (const double wanted_s : windows_s) {
            // The relay needs two windows at the least.
            receiver.window_s = std::min(std::max(wanted_s * scan.window_s(), least_window_s),
                                         scan.duration_s() / 2);
            if (receiver.window_s < 0.999 * least_window_s || receiver.window_s <= tried_s)
                break;
            tried_s = receiver.window_s;
            if (auto sighting = confirm(scan, receiver, amplitude_v))
                return sighting;
        }
    }
    return std::nullopt;
}

} // namespace gr::trc::dsp::survey
