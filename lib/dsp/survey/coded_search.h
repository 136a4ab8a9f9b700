// SPDX-License-Identifier: GPL-3.0-or-later

// The survey's search for a family whose receiver is a coded::Receiver.
#pragma once

#include "dsp/coded/receiver.h"
#include "dsp/core/quantile.h"
#include "dsp/survey/search.h"

#include <map>
#include <stdexcept>

namespace gr::trc::dsp::survey {

//! Where the strong lines of a signal lie.
struct LinePlaces {
    double reach_hz;                 //!< From its nominal carrier.
    double pair_reach_hz = INFINITY; //!< The same for the middle of a pair, if they are mirrored.
};

/*!
 * The amplitude of the weaker line of the strongest pair about a carrier, or 0 if there is none.
 * A modulated carrier has at least two lines, so elsewhere its receiver need not listen.
 */
double second_line_v(const Scan& scan, double carrier_hz, const LinePlaces& places);

/*!
 * Lets a receiver read a few windows of a section, and all of them if one held a code. Gives a
 * sighting if a code came twice. `on_code` gets each record that has one.
 */
template <class Reader, class OnCode>
std::optional<Sighting> listen(const Scan& scan, typename Reader::Settings settings, double level_v,
                               double nominal_carrier_hz, OnCode&& on_code)
{
    constexpr double probe_step_s = 3;
    const std::vector<float>& samples_v = scan.samples_v();
    const std::size_t size = Framer::window_size(scan.rate_hz(), settings.window_s);
    if (level_v < min_amplitude_v || samples_v.size() <= size)
        return std::nullopt;
    settings.rate_hz = scan.rate_hz();
    settings.level_v = level_v;
    settings.hop_s = std::min(settings.window_s, size / scan.rate_hz());
    std::optional<coded::Receiver<Reader>> receiver;
    try {
        receiver.emplace(settings);
    } catch (const std::invalid_argument&) { // Such as a carrier that this rate cannot hold.
        return std::nullopt;
    }

    const std::size_t room = samples_v.size() - size;
    const auto read_every = [&](double step_s, auto&& on_record) {
        const std::size_t steps = std::ceil(room / (step_s * scan.rate_hz()));
        for (std::size_t i = 0; i <= steps; ++i) {
            const std::size_t first = room * i / steps;
            receiver->push(&samples_v[first], size, [&](const auto& record) {
                if (record.code)
                    on_record(record, first / scan.rate_hz());
            });
        }
    };
    bool is_heard = false;
    read_every(std::max(probe_step_s, settings.window_s),
               [&](const auto&, double) { is_heard = true; });
    if (!is_heard)
        return std::nullopt;

    Sighting sighting;
    std::vector<float> amplitudes_v, carriers_hz, modulations_hz;
    std::map<std::string, int> counts;
    int max_count = 0;
    read_every(settings.window_s / 2, [&](const auto& record, double start_s) {
        max_count = std::max(max_count, ++counts[*record.code]);
        sighting.readings.push_back({start_s, start_s + size / scan.rate_hz(), record.code});
        amplitudes_v.push_back(*record.amplitude_v);
        carriers_hz.push_back(*record.carrier_hz);
        if (record.modulation_hz)
            modulations_hz.push_back(*record.modulation_hz);
        on_code(record);
    });
    sighting.nominal_carrier_hz = nominal_carrier_hz;
    sighting.amplitude_v = median(amplitudes_v);
    sighting.carrier_hz = median(carriers_hz);
    if (!modulations_hz.empty())
        sighting.modulation_hz = median(modulations_hz);
    return max_count >= 2 ? std::optional(sighting) : std::nullopt;
}

//! Listens on each of a system's carriers, at a level that lets any signal there pass.
template <class Reader>
class CodedSearch : public Search
{
public:
    using Settings = typename Reader::Settings;

    std::vector<Sighting> find(const Scans& scans) const override
    {
        std::vector<Sighting> sightings;
        Settings settings = d_settings;
        for (const double carrier_hz : d_settings.tuning.carriers_hz) {
            settings.tuning.carrier_hz = carrier_hz;
            const Scan& scan = scans.up_to(carrier_hz + d_places.reach_hz);
            std::vector<Sighting> companions;
            if (std::optional<Sighting> sighting = listen<Reader>(
                    scan, settings, second_line_v(scan, carrier_hz, d_places) / 4, carrier_hz,
                    [&](const auto& record) { note_companion(record, companions); })) {
                sightings.push_back(std::move(*sighting));
                sightings.insert(sightings.end(), companions.begin(), companions.end());
            }
        }
        return sightings;
    }

    double top_hz(double rate_hz) const override
    {
        double top_hz = background_top_hz;
        for (const double carrier_hz : d_settings.tuning.carriers_hz)
            if (carrier_hz < rate_hz / 2)
                top_hz = std::max(top_hz, carrier_hz + 4 * d_places.reach_hz);
        return top_hz;
    }

protected:
    CodedSearch(const Settings& settings, const LinePlaces& places)
        : d_settings(settings), d_places(places)
    {
    }

    //! A further carrier of the same signal is a sighting without readings: it only owns its lines.
    virtual void note_companion(const typename Reader::Record&, std::vector<Sighting>&) const {}

    Settings d_settings;
    LinePlaces d_places;
};

} // namespace gr::trc::dsp::survey
