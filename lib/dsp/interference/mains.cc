// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/mains.h"

namespace gr::trc::dsp {

namespace {

constexpr double nominals_hz[] = {50, 60};
constexpr double tolerance = 0.02;
constexpr int highest_order = 11;
constexpr int highest_motor_order = 13;
// A strong line hides another this near, in a spectrum of ten seconds.
constexpr double hidden_hz = 0.35;
// The mains has its power in the fundamental, and a converter in higher harmonics.
constexpr float min_fundamental_over_rms = 0.7F;
constexpr float min_unevenness = 0.2F;

//! In tolerances; within 1 for the mains.
double off_nominal(double frequency_hz, double nominal_hz)
{
    return std::abs(frequency_hz / nominal_hz - 1) / tolerance;
}

std::optional<HarmonicSeries> best_odd_series(const std::vector<Line>& lines)
{
    constexpr int highest_anchor_order = 7;
    std::optional<HarmonicSeries> best;
    for (const Line& line : lines) {
        for (const double nominal_hz : nominals_hz) {
            const int order = static_cast<int>(line.frequency_hz / nominal_hz + 0.5);
            if (order == 0 || order > highest_anchor_order ||
                off_nominal(line.frequency_hz / order, nominal_hz) > 1)
                continue;
            HarmonicSeries series = series_through(lines, line, order, true);
            series.evidence_nats += (order == 1 ? min_series_nats + 1 : 0) -
                                    off_nominal(series.fundamental_hz, nominal_hz);
            if (series.evidence_nats > (best ? best->evidence_nats : min_series_nats))
                best = series;
        }
    }
    return best;
}

//! The mains where its fundamental merges with a line of a comb.
std::optional<HarmonicSeries> within(const HarmonicSeries& comb, const std::vector<Line>& lines)
{
    for (const double nominal_hz : nominals_hz) {
        const int order = std::lround(nominal_hz / comb.fundamental_hz);
        HarmonicSeries mains = comb;
        mains.fundamental_hz *= order;
        mains.error_hz *= order;
        if (off_nominal(mains.fundamental_hz, nominal_hz) > 1)
            continue;
        // A harmonic that lies off the comb gives the frequency that the comb's line hides.
        for (const Line& line : without(lines, comb)) {
            const int k = std::lround(line.frequency_hz / mains.fundamental_hz);
            if (k % 2 == 1 && k >= 3 && k <= highest_order &&
                std::abs(line.frequency_hz / k - mains.fundamental_hz) < hidden_hz) {
                mains.fundamental_hz = line.frequency_hz / k;
                mains.error_hz = line.error_hz / k;
                return mains;
            }
        }
        const auto size_v = [&](int step) { return harmonic_v(lines, comb, order + step); };
        const float even_v = (size_v(-1) + size_v(1)) / 2;
        if (order == 1 || (size_v(0) > 0 && std::abs(size_v(0) - even_v) > min_unevenness * even_v))
            return mains;
    }
    return std::nullopt;
}

std::optional<HarmonicSeries> beside_converter(const HarmonicSeries& alone,
                                               const std::vector<Line>& lines)
{
    const std::optional<HarmonicSeries> comb = find_series(lines);
    if (!comb)
        return alone;
    const auto fundamental_v = [&](const auto& series) { return harmonic_v(lines, *series, 1); };
    const bool is_at_mains = off_nominal(comb->fundamental_hz, nominals_hz[0]) < 1 ||
                             off_nominal(comb->fundamental_hz, nominals_hz[1]) < 1;
    const float share = fundamental_v(comb) / comb->rms_v;
    if (is_at_mains && share >= min_fundamental_over_rms)
        return comb;
    if (!is_at_mains && comb->evidence_nats <= alone.evidence_nats)
        return alone;

    const std::optional<HarmonicSeries> apart = best_odd_series(without(lines, comb));
    const std::optional<HarmonicSeries> merged = within(*comb, lines);
    if (!apart || !merged)
        return apart ? apart : merged;
    const bool is_apart = is_at_mains ? fundamental_v(apart) > share * apart->rms_v
                                      : fundamental_v(merged) < 10 * apart->rms_v;
    return is_apart ? apart : merged;
}

//! Whether it is a harmonic of the strongest line, such as the fifth of a motor at 10 Hz.
bool is_overtone(const HarmonicSeries& mains, const Line& strongest)
{
    const int order = std::lround(mains.fundamental_hz / strongest.frequency_hz);
    return order >= 3 && order <= highest_motor_order &&
           std::abs(mains.fundamental_hz - order * strongest.frequency_hz) <
               3 * (mains.error_hz + order * strongest.error_hz);
}

} // namespace

std::optional<HarmonicSeries> find_mains(const std::vector<Line>& lines)
{
    std::optional<HarmonicSeries> mains = best_odd_series(lines);
    if (mains)
        mains = beside_converter(*mains, lines);
    return mains && !is_overtone(*mains, lines.front()) ? mains : std::nullopt;
}

} // namespace gr::trc::dsp
