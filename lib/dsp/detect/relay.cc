// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/relay.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::trc::dsp {

namespace {

constexpr Relay::Sums threshold_shares = {1, 0.5, 0.5, 0.5};
// Of its threshold, the most that one window gives a sum. So no single event clears the track.
constexpr Relay::Sums max_window_shares = {0.5005, 0.75, 0.75, 0.75};
// A clear track drops once a sum has lost this much, even with every margin positive.
constexpr double max_loss_nats = 12;
// What a window that only memory holds costs the margins, and at most a line. The fourth in a row
// drops.
constexpr Relay::Sums remembered_nats = {-3.5, -3, -3, -3};
// A sum has stalled if, after the first windows, its pace would not clear the track in the last.
constexpr double first_windows = 3;
constexpr double last_windows = 40;

} // namespace

Relay::Relay(double failures_per_hour) : d_failures_per_hour(failures_per_hour)
{
    require_between("failure_rate", d_failures_per_hour, 1e-30, 1e-2, "an hour");
}

void Relay::drop()
{
    d_is_clear = false;
    d_confirming_windows = 0;
    d_sums_nats.fill(0);
}

Relay::Sums Relay::sums_after(const Sums& nats, double fresh_share) const
{
    Sums sums_nats{};
    for (std::size_t i = 0; i < sum_count; ++i) {
        const double threshold_nats = threshold_shares[i] * d_threshold_nats;
        // Overlapping windows share their noise, so each counts for its fresh part only. By
        // Hoelder's inequality the bound then still holds.
        const double gain_nats =
            std::min(nats[i], max_window_shares[i] * threshold_nats) * fresh_share;
        // Credit does not build up: a long clear spell must not outweigh what comes after it.
        const double max_nats = threshold_nats + (d_is_clear ? 0 : max_loss_nats / 2);
        sums_nats[i] = std::min(d_sums_nats[i] + gain_nats, max_nats);
        if (!d_is_clear || std::isnan(sums_nats[i]))
            sums_nats[i] = std::max(0.0, sums_nats[i]);
    }
    return sums_nats;
}

bool Relay::holds(const Sums& sums_nats) const
{
    for (std::size_t i = 0; i < sum_count; ++i) {
        const double threshold_nats = threshold_shares[i] * d_threshold_nats;
        if (!(sums_nats[i] > threshold_nats - (d_is_clear ? max_loss_nats : 1e-9)))
            return false;
    }
    return true;
}

void Relay::update(const Reading& reading, const std::function<bool()>& is_remembered)
{
    const double window_s = reading.end_s - reading.start_s;
    const double step_s = reading.end_s - d_last_end_s.value_or(reading.start_s);
    d_last_end_s = reading.end_s;
    if (!(step_s > 0 && step_s <= max_step_windows * window_s))
        drop();
    if (!(step_s > 0 && window_s > 0))
        return;
    const double fresh_share = std::min(1.0, step_s / window_s);
    d_threshold_nats = std::log(3600 / (fresh_share * window_s) / d_failures_per_hour);

    Sums sums_nats = sums_after(reading.nats, fresh_share);
    if (!reading.has_signal || (d_is_clear && !holds(sums_nats))) {
        Sums nats = remembered_nats;
        for (std::size_t i = 1; i < sum_count; ++i)
            nats[i] = std::clamp(reading.nats[i], nats[i], 0.0);
        sums_nats = sums_after(nats, fresh_share);
        if (!(d_is_clear && holds(sums_nats) && is_remembered && is_remembered()))
            return drop();
    }
    // Credit from earlier windows must not clear the track in one that speaks against it.
    const bool is_contrary =
        *std::min_element(reading.nats.begin(), reading.nats.end()) < remembered_nats[1];
    d_is_clear = holds(sums_nats) && (d_is_clear || !is_contrary);
    d_confirming_windows = d_is_clear ? 0 : d_confirming_windows + fresh_share;
    d_sums_nats = sums_nats;
    d_sums_nats = sums_after({}, 0);
}

Relay::Sums Relay::progress_nats() const
{
    Sums nats{};
    for (std::size_t i = 0; i < sum_count; ++i)
        nats[i] = d_sums_nats[i] / threshold_shares[i];
    return nats;
}

double Relay::evidence_nats() const
{
    const Sums nats = progress_nats();
    return std::clamp(*std::min_element(nats.begin(), nats.end()), 0.0, d_threshold_nats);
}

std::optional<std::size_t> Relay::stalled_sum() const
{
    if (d_confirming_windows <= first_windows ||
        evidence_nats() > d_threshold_nats * d_confirming_windows / last_windows)
        return std::nullopt;
    const Sums nats = progress_nats();
    return std::min_element(nats.begin(), nats.end()) - nats.begin();
}

} // namespace gr::trc::dsp
