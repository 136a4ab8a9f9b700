// SPDX-License-Identifier: GPL-3.0-or-later

// A coded signal spreads its power too thinly for lines to betray it. So its receiver listens to a
// few windows of every section, and to all of it once it has heard something.
#pragma once

#include "dsp/core/framer.h"
#include "dsp/core/quantile.h"
#include "dsp/survey/search.h"

#include <map>

namespace gr::trc::dsp::survey {

//! The amplitudes heard in windows about `step_s` apart, from the first sample to the last.
template <class Receiver>
std::vector<float> probe(const Scan& scan, typename Receiver::Settings settings, double window_s,
                         double step_s)
{
    // The level is a guess, so a far weaker signal is heard too.
    settings.level_v = std::max<double>(settings.level_v, min_amplitude_v);
    settings.level_fraction = 0.1;
    const std::size_t size = Framer::window_size(scan.rate_hz(), window_s);
    settings.hop_s = std::min(window_s, size / scan.rate_hz());
    Receiver receiver(settings);
    const std::size_t room = scan.samples_v().size() - size;
    const std::size_t steps = std::max(1.0, std::ceil(room / (step_s * scan.rate_hz())));
    std::vector<float> amplitudes_v;
    for (std::size_t i = 0; i <= steps; ++i)
        receiver.push(&scan.samples_v()[room * i / steps], size, [&](const auto& record) {
            if (const std::optional<float> amplitude_v = record.amplitude_v;
                amplitude_v && record.carrier_hz)
                amplitudes_v.push_back(*amplitude_v);
        });
    return amplitudes_v;
}

/*!
 * Reads every window at a level that suits the probes, and adds a sighting if one message comes
 * `min_readings` times. `message_of` gives a record's message, if it has one.
 */
template <class Receiver, class MessageOf>
void confirm(const Scan& scan, typename Receiver::Settings settings, double nominal_carrier_hz,
             const std::vector<float>& probes_v, MessageOf message_of, int min_readings,
             std::vector<Sighting>& sightings)
{
    if (probes_v.empty())
        return;
    constexpr float level_over_amplitude = 0.7F;
    settings.level_v = std::max(level_over_amplitude * median(probes_v), min_amplitude_v);
    Sighting sighting;
    std::vector<float> amplitudes_v, carriers_hz;
    std::map<std::string, int> counts;
    int max_count = 0;
    Receiver(settings).push(
        scan.samples_v().data(), scan.samples_v().size(), [&](const auto& record) {
            const std::optional<std::string> message = message_of(record);
            const std::optional<float> amplitude_v = record.amplitude_v;
            if (!message || !amplitude_v || !record.carrier_hz)
                return;
            max_count = std::max(max_count, ++counts[*message]);
            sighting.readings.push_back({record.start_s, record.end_s, message});
            amplitudes_v.push_back(*amplitude_v);
            carriers_hz.push_back(*record.carrier_hz);
        });
    sighting.nominal_carrier_hz = nominal_carrier_hz;
    sighting.amplitude_v = median(amplitudes_v);
    sighting.carrier_hz = median(carriers_hz);
    if (max_count >= min_readings)
        sightings.push_back(std::move(sighting));
}

} // namespace gr::trc::dsp::survey
