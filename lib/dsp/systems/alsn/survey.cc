// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/survey.h"

#include "dsp/core/checks.h"
#include "dsp/survey/listening.h"
#include "dsp/systems/alsn/codes.h"
#include "dsp/systems/alsn/receiver.h"

namespace gr::trc::dsp::alsn {

namespace {

constexpr double half_band_hz = 4;
constexpr double amplitude_over_spread = 2.5;
constexpr int min_readings = 3; // They overlap.

std::optional<std::string> message_of(const alsn_record& record)
{
    // A transmitter that is out of tolerance is just what an engineer is looking for.
    if (record.reason && std::string(record.reason) == "timing")
        return "mistimed";
    return record.reason ? std::nullopt : std::optional<std::string>(record.code);
}

} // namespace

SurveySearch::SurveySearch(const Settings& settings) : d_settings(settings)
{
    require_frequencies("carrier", settings.carriers_hz);
    make_patterns(settings.timings);
}

survey::Skirt SurveySearch::skirt(double) const
{
    return {0.6, 1};
}

std::vector<survey::Sighting> SurveySearch::find(const survey::Scans& scans) const
{
    const survey::Scan& scan = scans.low;
    Receiver::Settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.timings = d_settings.timings;
    receiver.window_s = std::max(receiver.window_s, one_cycle_s(make_patterns(receiver.timings)));
    const double room_s = scan.duration_s() - receiver.window_s;
    if (room_s < receiver.hop_s)
        return {};
    receiver.hop_s = std::min(2 * receiver.hop_s, room_s / min_readings);

    const bool has_impulses = std::any_of(
        scan.windows().begin(), scan.windows().end(),
        [](const survey::Scan::Window& window) { return window.impulses.peak_v() > 0; });
    std::vector<survey::Sighting> sightings;
    for (const double carrier_hz : d_settings.carriers_hz) {
        if (carrier_hz < 20 || carrier_hz > 1000 || carrier_hz + 20 >= scan.rate_hz() / 2)
            continue;
        receiver.carrier_hz = carrier_hz;
        receiver.level_v = amplitude_over_spread * scan.spread_v(carrier_hz, half_band_hz, 7);
        // Without impulses, a second reading through the converters would only double the cost.
        Receiver::Settings probing = receiver;
        probing.receiver = has_impulses ? "auto" : "joint";
        const auto probes_v =
            survey::probe<Receiver>(scan, probing, receiver.window_s, receiver.window_s);
        survey::confirm<Receiver>(scan, receiver, carrier_hz, probes_v, message_of, min_readings,
                                  sightings);
    }
    return sightings;
}

} // namespace gr::trc::dsp::alsn
