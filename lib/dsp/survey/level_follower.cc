// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/level_follower.h"

#include "dsp/core/checks.h"
#include "dsp/core/quantile.h"

#include <functional>

namespace gr::trc::dsp::survey {

namespace {

// An event shows only in the pulses, so one of 0.25 s may seem most of a period shorter.
constexpr double shortest_s = 0.16;
// An arc is one period wide.
constexpr double shortest_return_periods = 1.6;
constexpr double shortest_dip_periods = 1.25;
constexpr double longest_s = 3.2;
constexpr double longest_periods = 6;
constexpr double flank_s = 0.35;
constexpr double trace_margin_s = 1;
constexpr long window_levels = 2 * LevelMeter::levels_a_period;

constexpr float min_ratio = 2;
constexpr float min_ratio_across_threshold = 1.4F;
// A residual that swells to this share of the threshold is worth knowing of.
constexpr float min_return_share = 0.5F;
// Noise alone has a Rayleigh level, which passes this for about a millionth of the time.
constexpr float min_scatters = 6;
// The deviations' quantile that is used, so that events may fill nearly half of the time, and its
// value for a unit normal.
constexpr double scatter_quantile = 0.4;
constexpr float normal_at_quantile = 0.524F;
// Keying has 3 or more at a duty from 0.25 to 0.75, and an arc that rings for 10 ms up to 2.
constexpr float min_over_floor = 2.5F;
// A duty of 0.25 gives 0.7, and hum may cancel some more.
constexpr float min_carrier_share = 0.4F;
// A duty of 0.75 gives 1.1 to the sidebands' 0.7.
constexpr float max_line_share = 3;

const LevelFollower::Settings& checked(const LevelFollower::Settings& settings)
{
    require_rate(settings.rate_hz);
    if (settings.modulation_hz == 0)
        require_between("half_band", settings.half_band_hz, 1, settings.rate_hz / 2, "Hz");
    else
        require_between("modulation", settings.modulation_hz, 0.1, settings.rate_hz / 4, "Hz");
    require_carrier("carrier", settings.carrier_hz, settings.modulation_hz, settings.rate_hz);
    require(settings.threshold_v >= 0, "threshold must be 0 or more");
    require_volts("full_scale", settings.full_scale_v);
    return settings;
}

} // namespace

LevelFollower::LevelFollower(const Settings& settings)
    : d_settings(checked(settings)),
      d_meter(settings.rate_hz, settings.carrier_hz, settings.modulation_hz, settings.half_band_hz,
              settings.full_scale_v),
      d_reach(std::max(longest_s, longest_periods * d_meter.period_s()) / d_meter.step_s())
{
}

double LevelFollower::window_s() const
{
    return d_meter.time_s(d_reach) + 4 * d_meter.period_s();
}

LevelFollower::Run LevelFollower::around(long number) const
{
    // Nothing past the reach of the level in hand counts, whether or not it has arrived.
    return {std::max({number - d_reach, d_next - d_reach, 0L}),
            std::min({number + d_reach + 1, d_next + d_reach + 1,
                      d_first + static_cast<long>(d_levels.size())})};
}

template <class Member>
float LevelFollower::quantile_of(Run run, Member member, double share) const
{
    std::vector<float> values_v;
    values_v.reserve(run.end - run.first);
    for (long n = run.first; n < run.end; ++n)
        values_v.push_back(std::invoke(member, level(n)));
    return quantile(values_v, share);
}

float LevelFollower::floor_of(Run run) const
{
    decltype(Level::beside_v) rises_v2{};
    for (std::size_t i = 0; i < rises_v2.size(); ++i) {
        const auto power_v2 = [i](const Level& level) { return square(level.beside_v[i]); };
        rises_v2[i] = quantile_of(run, power_v2, 0.5) - quantile_of(around(d_next), power_v2, 0.3);
    }
    return std::sqrt(std::max(quantile(rises_v2, 0.5), 0.0F));
}

LevelFollower::Baseline LevelFollower::baseline_at(long number) const
{
    const Run run = around(number);
    std::vector<float> values_v;
    values_v.reserve(run.end - run.first);
    // Neighbours are all but the same.
    for (long n = run.first; n < run.end; n += 2)
        values_v.push_back(level(n).amplitude_v);
    std::vector<float> changes_v(values_v.size());
    for (std::size_t i = 0; i < values_v.size(); ++i)
        changes_v[i] = std::abs(values_v[i] - values_v[(i + window_levels / 2) % values_v.size()]);
    const float median_v = quantile(values_v, 0.5);
    for (float& value_v : values_v)
        value_v = std::abs(value_v - median_v);
    // Long events inflate the deviations, and frequent ones the changes.
    const float scatter_v =
        std::min(quantile(values_v, scatter_quantile), quantile(changes_v, scatter_quantile));
    return {median_v, scatter_v / normal_at_quantile};
}

bool LevelFollower::departs(float amplitude_v) const
{
    const auto [low_v, high_v] = std::minmax(amplitude_v, d_baseline.amplitude_v);
    const float threshold_v = d_settings.threshold_v;
    const bool crosses = low_v < threshold_v && high_v > threshold_v;
    const bool is_return = amplitude_v > d_baseline.amplitude_v;
    // A residual may fade.
    const bool matters = high_v > (is_return ? min_return_share : 1) * threshold_v;
    return matters && high_v > (crosses ? min_ratio_across_threshold : min_ratio) * low_v;
}

std::vector<BriefEvent> LevelFollower::search(long wanted_ahead)
{
    std::vector<BriefEvent> events;
    for (; d_next + wanted_ahead < d_first + static_cast<long>(d_levels.size()); ++d_next) {
        if (d_next % LevelMeter::levels_a_period == 0)
            d_baseline = baseline_at(d_next);
        const float stray_v = level(d_next).upper_v - level(d_next).amplitude_v;
        d_noisy_count += std::max(min_scatters * d_baseline.scatter_v, stray_v) >
                         std::max<float>(d_baseline.amplitude_v, 2 * d_settings.threshold_v);
        d_baselines_v.push_back(d_baseline.amplitude_v);
        if (d_next >= d_resume) {
            if (d_pending && keeps_baseline(*d_pending))
                events.push_back(std::move(*d_pending));
            d_pending = departs(level(d_next).amplitude_v) ? follow_departure() : std::nullopt;
        }
        for (; d_first < d_next - d_reach; ++d_first) {
            d_levels.pop_front();
            d_baselines_v.pop_front();
        }
    }
    return events;
}

std::optional<BriefEvent> LevelFollower::follow_departure()
{
    const Run known = around(d_next);
    const float around_v = d_baseline.amplitude_v;
    const bool is_return = level(d_next).amplitude_v > around_v;
    Run run{d_next, d_next};
    while (run.end < known.end && departs(level(run.end).amplitude_v) &&
           (level(run.end).amplitude_v > around_v) == is_return)
        ++run.end;
    const float far_v = quantile_of(run, &Level::amplitude_v, is_return ? 0.8 : 0.2);
    const auto depth = [&](long n) {
        return (level(n).amplitude_v - around_v) / (far_v - around_v);
    };

    // With hysteresis, so that neither noise nor an arc splits an event.
    while (depth(run.first) < 0.7F)
        ++run.first;
    for (run.end = run.first; run.end < known.end && depth(run.end) > 0.3F;)
        ++run.end;
    const long first_free = std::max(known.first, d_resume);
    while (run.first > first_free && depth(run.first - 1) > 0.3F)
        --run.first;
    if (run.first == known.first || run.end == known.end)
        return std::nullopt;
    // Beside a train's edge, an arc must not pass for the other end of an event.
    const long flank = std::max<long>(flank_s / d_meter.step_s(), window_levels);
    const auto median_v = [&](long first, long end) {
        return quantile_of({std::max(first, known.first), std::min(end, known.end)},
                           &Level::amplitude_v, 0.5);
    };
    const auto [near_v, away_v] =
        std::minmax({std::abs(median_v(run.first - flank, run.first) - far_v),
                     std::abs(median_v(run.end, run.end + flank) - far_v)});
    if (near_v < std::max(away_v, std::abs(around_v - far_v)) / 2)
        return std::nullopt;
    d_resume = run.end;
    while (depth(run.first) < 0.5F)
        ++run.first;
    while (depth(run.end - 1) < 0.5F)
        --run.end;
    const auto half_way_s = [&](long inside, long outside) {
        const float share = (depth(inside) - 0.5F) / (depth(inside) - depth(outside));
        return d_meter.time_s(inside + (outside - inside) * (share < 1 ? std::max(share, 0.F) : 1));
    };

    BriefEvent event;
    event.kind = is_return ? "return" : "dip";
    event.start_s = half_way_s(run.first, run.first - 1);
    event.end_s = half_way_s(run.end - 1, run.end);
    // The window's slopes take up half a period at either end.
    const long slope =
        std::min<long>(LevelMeter::levels_a_period / 2, (run.end - run.first - 1) / 2);
    const Run core{run.first + slope, run.end - slope};
    event.amplitude_v = quantile_of(core, &Level::amplitude_v, is_return ? 0.6 : 0.4);
    const double min_periods = is_return ? shortest_return_periods : shortest_dip_periods;
    if (event.end_s - event.start_s < std::max(shortest_s, min_periods * d_meter.period_s()) ||
        run.end - run.first > d_reach || !is_sure(core, event.amplitude_v))
        return std::nullopt;

    const long margin = trace_margin_s / d_meter.step_s();
    const Run shown{std::max(run.first - margin, known.first),
                    std::min(run.end + margin, known.end)};
    // A long event pulls the baseline towards itself.
    event.around_v = (quantile_of({shown.first, run.first}, &Level::amplitude_v, 0.5) +
                      quantile_of({run.end, shown.end}, &Level::amplitude_v, 0.5)) /
                     2;
    event.trace_start_s = d_meter.time_s(shown.first);
    event.trace_step_s = d_meter.step_s();
    for (long n = shown.first; n < shown.end; ++n)
        event.trace_v.push_back(level(n).amplitude_v);
    return event;
}

bool LevelFollower::is_sure(Run run, float amplitude_v) const
{
    const float around_v = d_baseline.amplitude_v;
    const float step_v = std::abs(amplitude_v - around_v);
    // The median of a longer event scatters less, but interference does not average out.
    const float windows = std::max(static_cast<float>(run.end - run.first) / window_levels, 1.0F);
    const float scatters = min_scatters / std::sqrt(std::min(windows, 2.0F));
    if (!departs(amplitude_v) || step_v < scatters * d_baseline.scatter_v ||
        step_v < min_over_floor * floor_of(run))
        return false;
    if (amplitude_v > around_v) {
        // What the limiter leaves of two tall arcs, a period apart, looks like two pulses.
        if (run.end - run.first < window_levels && level((run.first + run.end) / 2).has_arc)
            return false;
        // A line that cancels a sideband before a train arrives does not start the train.
        const float middle_v = around_v + step_v / 2;
        const long first = std::max(run.first - window_levels, d_first);
        if (d_baselines_v.front() > middle_v &&
            quantile_of({first, run.first}, &Level::upper_v, 0.2) > middle_v)
            return false;
        // Keying raises its three lines alike, and a converter's harmonics that pass over do not.
        const auto rise_v = [&](float Level::*line) {
            return quantile_of(run, line, 0.5) - quantile_of(around(d_next), line, 0.3);
        };
        return quantile_of(run, &Level::carrier_v, 0.5) > min_carrier_share * amplitude_v &&
               std::max(rise_v(&Level::carrier_v), rise_v(&Level::upper_v)) <
                   max_line_share * step_v;
    }

    // A recorder's fault is no dip, nor is a line that cancels one sideband.
    for (long n = run.first; n < run.end; ++n)
        if (level(n).is_damaged)
            return false;
    return quantile_of(run, &Level::upper_v, 0.5) < around_v - 0.6F * step_v;
}

bool LevelFollower::keeps_baseline(const BriefEvent& event) const
{
    if (std::string_view(event.kind) == "return")
        return true;
    const long length = (event.end_s - event.start_s) / d_meter.step_s();
    const float before_v = d_baselines_v[std::max(d_next - length - d_first, 0L)];
    return std::min(before_v, d_baseline.amplitude_v) > (event.amplitude_v + event.around_v) / 2;
}

} // namespace gr::trc::dsp::survey
