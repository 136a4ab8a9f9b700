// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/harmonic_series.h"

#include "dsp/core/erase.h"
#include "dsp/core/simd.h"

#include <algorithm>
#include <array>
#include <bitset>

namespace gr::trc::dsp {

namespace {

constexpr int highest_order = 255;
constexpr int highest_anchor_order = 40;
constexpr std::size_t anchors = 3;
constexpr std::size_t voters = 20;
constexpr float max_nats_a_line = 4;
constexpr float missing_harmonic_nats = 0.7F;

double tolerance_hz(const HarmonicSeries& series, const Line& line, int order)
{
    return 0.03 + 3 * std::sqrt(square(order * series.error_hz) + square(line.error_hz));
}

/*!
 * For each order of an anchor, the most evidence that its series could have. It is far cheaper than
 * the evidence itself, since the fundamental is not sharpened from line to line.
 */
TRC_VECTORISED void bound_evidence(const std::vector<Line>& lines, const Line& anchor, float* nats)
{
    const float share_error = anchor.error_hz / anchor.frequency_hz;
    std::array<float, highest_anchor_order> chance;
    chance.fill(1);
    for (std::size_t i = 0; i < std::min(voters, lines.size()); ++i) {
        if (&lines[i] == &anchor)
            continue;
        const float ratio = lines[i].frequency_hz / anchor.frequency_hz;
        const float line_error = lines[i].error_hz / anchor.frequency_hz;
        // In units of the anchor's frequency.
        const float min_reach = 0.03F / anchor.frequency_hz + 3 * line_error;
        const float reach = min_reach + 3 * ratio * share_error;
        const float min_chance = std::exp(-max_nats_a_line);
        for (int k = 0; k < highest_anchor_order; ++k) {
            const float order = k + 1;
            const float miss = ratio * order - static_cast<int>(ratio * order + 0.5F);
            const float odds = std::min(std::max(2 * min_reach * order, min_chance), 1.0F);
            chance[k] *= std::abs(miss) < reach * order ? odds : 1;
        }
    }
    for (int k = 0; k < highest_anchor_order; ++k)
        nats[k] = -std::log(chance[k]);
}

} // namespace

HarmonicSeries series_through(const std::vector<Line>& lines, const Line& anchor, int anchor_order,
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

int HarmonicSeries::order_of(const Line& line) const
{
    const int order = static_cast<int>(line.frequency_hz / fundamental_hz + 0.5);
    const double miss_hz = line.frequency_hz - order * fundamental_hz;
    const double allowed_hz2 = 9 * (square(order * error_hz) + square(line.error_hz)) + 1e-3;
    return square(miss_hz) < std::min(allowed_hz2, square(fundamental_hz / 4)) ? order : 0;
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
            if (fundamental_hz < lowest_hz || fundamental_hz > highest_hz)
                return;
            const HarmonicSeries series = series_through(lines, lines[i], order, false);
            if (series.evidence_nats > (best ? best->evidence_nats : min_series_nats))
                best = series;
        };
        std::array<float, highest_anchor_order> max_nats;
        bound_evidence(lines, lines[i], max_nats.data());
        for (int order = 1; order <= highest_anchor_order; ++order)
            if (max_nats[order - 1] > (best ? best->evidence_nats : min_series_nats))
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

std::vector<Line> without(std::vector<Line> lines, const std::optional<HarmonicSeries>& series)
{
    if (series)
        remove_series(lines, *series);
    return lines;
}

float harmonic_v(const std::vector<Line>& lines, const HarmonicSeries& series, int order)
{
    const auto found = std::find_if(lines.begin(), lines.end(), [&](const Line& line) {
        return series.order_of(line) == order;
    });
    return found == lines.end() ? 0 : std::abs(found->amplitude_v);
}

void remove_series(std::vector<Line>& lines, const HarmonicSeries& series)
{
    erase_where(lines, [&](const Line& line) { return series.order_of(line) != 0; });
}

} // namespace gr::trc::dsp
