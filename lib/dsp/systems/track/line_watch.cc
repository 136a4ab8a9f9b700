// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/line_watch.h"

#include "dsp/systems/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Noise takes a steady line's sum this far in fewer than one window of e^9.
constexpr double min_fall_nats = 9;
// The usual size is a mean over so many windows.
constexpr double mean_windows = 12;
// A line that stays this far below it, for longer than a train's arrival can explain, has faded to
// a new usual size.
constexpr double lower_deviations = 1.5;
constexpr double arrival_windows = 1.5;

} // namespace

void LineWatch::Watched::add(const MainLine& seen, double share)
{
    frequency_hz = seen.frequency_hz;
    const double size = seen.size_v / seen.error_v;
    const double bound = seen.bound_v / seen.error_v;
    // The usual size is taken a standard error low, or its own noise would pass for a fall.
    double mean = bound;
    if (usual.sum_v2 > 0)
        mean = std::max(mean, std::sqrt(usual.sum_v2 / usual.windows) / seen.error_v -
                                  std::sqrt(0.5 / usual.windows));
    // However far a line has come down, it has not fallen while it is surely above its bound.
    const double room_nats = sure_line_nats - excess_nats(size, bound);
    fall_nats += share * (rice_nats(size, bound) - rice_nats(size, mean));
    fall_nats = std::max(0.0, std::min(fall_nats, min_fall_nats + room_nats));

    lower_windows = room_nats < 0 && size < mean - lower_deviations ? lower_windows + share : 0;
    if (lower_windows > arrival_windows)
        *this = {frequency_hz};
    pending.sum_v2 += share * (square(seen.size_v) - square(seen.error_v));
    pending.windows += share;
    if (fall_nats == 0) {
        const double kept = std::exp(-pending.windows / mean_windows);
        usual = {kept * usual.sum_v2 + pending.sum_v2, kept * usual.windows + pending.windows};
        pending = {};
    }
}

void LineWatch::add(const Candidate& candidate, double share)
{
    for (const MainLine& seen : candidate.main_lines) {
        if (!(seen.error_v > 0))
            continue;
        const auto found = std::find_if(d_lines.begin(), d_lines.end(), [&](const Watched& line) {
            return std::abs(line.frequency_hz - seen.frequency_hz) <
                   candidate.keyed.modulation_hz / 4;
        });
        (found == d_lines.end() ? d_lines.emplace_back() : *found).add(seen, share);
    }
}

bool LineWatch::has_fallen() const
{
    return std::any_of(d_lines.begin(), d_lines.end(),
                       [](const Watched& line) { return line.fall_nats > min_fall_nats; });
}

} // namespace gr::trc::dsp::track
