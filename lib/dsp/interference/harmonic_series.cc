// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/harmonic_series.h"

#include <algorithm>
#include <bitset>

namespace gr::trc::dsp {

namespace {

constexpr double mains_tolerance = 0.02;
constexpr int highest_order = 255;
constexpr int highest_anchor_order = 40;
constexpr std::size_t anchors = 3;
constexpr std::size_t voters = 20;
constexpr float max_nats_a_line = 4;
constexpr float missing_harmonic_nats = 0.7F;
constexpr float min_series_nats = 5;

double tolerance_hz(const HarmonicSeries& series, const Line& line, int order)
{
    return 0.03 + 3 * std::sqrt(square(order * series.error_hz) + square(line.error_hz));
}

//! Takes a line for a harmonic, and gathers the others, each sharpening the fundamental.
HarmonicSeries gather(const std::vector<Line>& lines, const Line& anchor, int anchor_order,
                      bool odd_only)
{
    HarmonicSeries series;
    series.fundamental_hz = anchor.frequency_hz / anchor_order;
    series.error_hz = anchor.error_hz / anchor_order;
    double power_v2 = power(anchor.amplitude_v);
    double sweep_sum = power_v2 * anchor.sweep_hz_per_s / anchor_order;
    std::bitset<highest_order + 1> seen;
    seen[anchor_order] = true;
    int lowest = anchor_order;
    int highest = anchor_order;
    float chance = 1;

    for (std::size_t i = 0; i < std::min(voters, lines.size()); ++i) {
        const Line& line = lines[i];
        const int order = series.order_of(line);
        if (order == 0 || order > highest_order || seen[order])
            continue;
        seen[order] = true;
        // A lone match far from the rest is chance, or the converter's switching frequency.
        if (order >= lowest - 8 && order <= highest + 8) {
            lowest = std::min(lowest, order);
            highest = std::max(highest, order);
            chance *=
                std::clamp<float>(2 * tolerance_hz(series, line, order) / series.fundamental_hz,
                                  std::exp(-max_nats_a_line), 1);
        }
        const double error_hz = line.error_hz / order;
        const double share = square(series.error_hz) / (square(series.error_hz) + square(error_hz));
        series.fundamental_hz += share * (line.frequency_hz / order - series.fundamental_hz);
        series.error_hz *= std::sqrt(1 - share);
        power_v2 += power(line.amplitude_v);
        sweep_sum += power(line.amplitude_v) * line.sweep_hz_per_s / order;
    }

    int missing = 0;
    for (int order = lowest; order <= highest; ++order)
        missing += !seen[order] && !(odd_only && order % 2 == 0);
    series.evidence_nats = -std::log(chance) - missing_harmonic_nats * missing;
    series.sweep_hz_per_s = sweep_sum / power_v2;
    series.rms_v = std::sqrt(power_v2 / 2);
    return series;
}

void keep_better(std::optional<HarmonicSeries>& best, const HarmonicSeries& series, float min_nats)
{
    if (series.evidence_nats >= min_nats && (!best || series.evidence_nats > best->evidence_nats))
        best = series;
}

} // namespace

int HarmonicSeries::order_of(const Line& line) const
{
    const int order = static_cast<int>(line.frequency_hz / fundamental_hz + 0.5);
    const double miss_hz = line.frequency_hz - order * fundamental_hz;
    const double allowed_hz2 = 9 * (square(order * error_hz) + square(line.error_hz)) + 1e-3;
    return square(miss_hz) < std::min(allowed_hz2, square(fundamental_hz / 4)) ? order : 0;
}

std::optional<HarmonicSeries> find_mains(const std::vector<Line>& lines)
{
    std::optional<HarmonicSeries> best;
    for (const Line& line : lines) {
        for (const double nominal_hz : {50.0, 60.0}) {
            const int order = static_cast<int>(line.frequency_hz / nominal_hz + 0.5);
            if (order == 0 || order > 7 ||
                std::abs(line.frequency_hz / (order * nominal_hz) - 1) > mains_tolerance)
                continue;
            HarmonicSeries series = gather(lines, line, order, true);
            // The fundamental alone will do, the nearer to nominal the better. A harmonic needs
            // others beside it.
            series.evidence_nats +=
                (order == 1 ? min_series_nats + 1 : 0) -
                std::abs(series.fundamental_hz / nominal_hz - 1) / mains_tolerance;
            keep_better(best, series, min_series_nats);
        }
    }
    return best;
}

std::optional<HarmonicSeries> find_series(const std::vector<Line>& lines, double lowest_hz,
                                          double highest_hz)
{
    std::optional<HarmonicSeries> best;
    for (std::size_t i = 0; i < std::min(anchors, lines.size()); ++i) {
        // The best series so far has already been tried from a stronger line.
        if (best && best->order_of(lines[i]))
            continue;
        const auto consider = [&](int order) {
            const double fundamental_hz = lines[i].frequency_hz / order;
            if (fundamental_hz >= lowest_hz && fundamental_hz <= highest_hz)
                keep_better(best, gather(lines, lines[i], order, false), min_series_nats);
        };
        for (int order = 1; order <= highest_anchor_order; ++order)
            consider(order);
        // In a dense comb the order may be higher, and then the nearest line tells it.
        double spacing_hz = INFINITY;
        for (std::size_t j = 0; j < lines.size(); ++j)
            if (j != i)
                spacing_hz =
                    std::min(spacing_hz, std::abs(lines[j].frequency_hz - lines[i].frequency_hz));
        const double order = std::round(lines[i].frequency_hz / spacing_hz);
        if (order > highest_anchor_order && order <= highest_order)
            consider(order);
    }
    return best;
}

std::optional<HarmonicSeries> find_mains_beside_converter(std::vector<Line>& lines)
{
    const std::optional<HarmonicSeries> mains = find_mains(lines);
    const std::optional<HarmonicSeries> rival = mains ? find_series(lines) : std::nullopt;
    // A rival that explains more, and is not the mains or its multiple, has first claim on lines.
    if (!rival || rival->evidence_nats <= mains->evidence_nats ||
        mains->order_of({rival->fundamental_hz, 0, 0, 0, static_cast<float>(rival->error_hz)}))
        return mains;
    remove_series(lines, *rival);
    return find_mains(lines);
}

void remove_series(std::vector<Line>& lines, const HarmonicSeries& series)
{
    lines.erase(std::remove_if(lines.begin(), lines.end(),
                               [&](const Line& line) { return series.order_of(line) != 0; }),
                lines.end());
}

} // namespace gr::trc::dsp
