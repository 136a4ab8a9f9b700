// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/relay.h"

#include "dsp/core/checks.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// One window is never enough, so that no single event can clear the track.
constexpr double min_windows = 2;
// A clear track drops once this much has spoken against it, even with every margin positive.
constexpr double max_contrary_nats = 10;

} // namespace

Relay::Relay(const failure_settings& settings) : d_failures_per_hour(settings.failures_per_hour)
{
    require_between("failure_rate", d_failures_per_hour, 1e-30, 1e-2, "an hour");
}

void Relay::drop()
{
    d_is_clear = false;
    d_sums_nats.fill(0);
}

void Relay::update(Decision& decision)
{
    Record& record = decision.record;
    const double window_s = record.end_s - record.start_s;
    const double fresh_s = std::min(window_s, record.end_s - d_last_end_s.value_or(-INFINITY));
    d_last_end_s = record.end_s;
    if (!record.present || decision.evidence.doubt || decision.evidence.is_fading ||
        !(fresh_s > 0)) {
        drop();
        if (decision.evidence.is_fading)
            record.reason = "fading";
        else if (!record.reason)
            record.reason = decision.evidence.doubt ? decision.evidence.doubt : "confirming";
        return;
    }

    const double threshold_nats = std::log(3600 / fresh_s / d_failures_per_hour);
    const Evidence& evidence = decision.evidence;
    const std::array<double, 5> nats = {record.margin_nats, evidence.above_threshold_nats,
                                        evidence.upper_sideband_nats, evidence.lower_sideband_nats,
                                        evidence.carrier_nats};
    for (std::size_t i = 0; i < nats.size(); ++i) {
        // Overlapping windows share their noise, so each counts for its fresh part only.
        const double gain =
            std::min(nats[i], 1.001 * threshold_nats / min_windows) * fresh_s / window_s;
        d_sums_nats[i] = std::max(0.0, d_sums_nats[i] + gain);
    }
    const double min_nats = *std::min_element(d_sums_nats.begin(), d_sums_nats.end());
    if (min_nats >= threshold_nats)
        d_is_clear = true;
    if (d_is_clear && min_nats < threshold_nats - max_contrary_nats)
        drop();
    // Credit does not build up: a long clear spell must not outweigh what comes after it.
    for (double& sum_nats : d_sums_nats)
        sum_nats = std::min(sum_nats, threshold_nats + (d_is_clear ? 0 : max_contrary_nats));

    record.is_clear = d_is_clear;
    record.evidence_nats = std::min(min_nats, threshold_nats);
    record.reason = d_is_clear ? nullptr : "confirming";
}

} // namespace gr::trc::dsp::track
