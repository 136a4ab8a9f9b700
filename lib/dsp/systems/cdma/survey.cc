// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/survey.h"

#include "dsp/survey/listening.h"
#include "dsp/systems/cdma/receiver.h"

namespace gr::trc::dsp::cdma {

namespace {

constexpr double probe_step_s = 3;
constexpr int min_readings = 2;

std::optional<std::string> message_of(const cdma_record& record)
{
    return record.command ? std::optional(std::to_string(*record.command)) : std::nullopt;
}

} // namespace

SurveySearch::SurveySearch(const Settings& settings) : d_settings(settings)
{
    words_of(settings.commands);
}

survey::Skirt SurveySearch::skirt(double) const
{
    return {0.7, chip_rate_hz / 4, line_spacing_hz, 0.0015, chip_rate_hz};
}

std::vector<survey::Sighting> SurveySearch::find(const survey::Scans& scans) const
{
    const survey::Scan& scan = scans.low;
    if (scan.rate_hz() < min_rate_hz || scan.duration_s() < min_readings * window_s)
        return {};
    Receiver::Settings receiver;
    receiver.rate_hz = scan.rate_hz();
    receiver.commands = d_settings.commands;
    receiver.hop_s = window_s;
    receiver.level_v = scan.spread_v(carrier_hz, chip_rate_hz / 2, 15);

    std::vector<survey::Sighting> sightings;
    const auto probes_v = survey::probe<Receiver>(scan, receiver, window_s,
                                                  std::min(probe_step_s, scan.duration_s() / 4));
    survey::confirm<Receiver>(scan, receiver, carrier_hz, probes_v, message_of, min_readings,
                              sightings);
    return sightings;
}

} // namespace gr::trc::dsp::cdma
