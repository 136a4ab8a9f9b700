// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/mains.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

constexpr double mains_tolerance = 0.02;
constexpr int highest_motor_order = 13;
constexpr int highest_telling_order = 11;
// A strong line hides another this near, in a section of ten seconds.
constexpr double hidden_hz = 0.35;
constexpr float min_fundamental_share = 0.7F; // Its peak over the series's rms.
constexpr float min_unevenness = 0.2F;

bool is_at_mains_frequency(const HarmonicSeries& series)
{
    return std::abs(series.fundamental_hz / 50 - 1) < mains_tolerance ||
           std::abs(series.fundamental_hz / 60 - 1) < mains_tolerance;
}

//! A harmonic of the mains that lies off the comb gives the frequency that the comb's line hides.
bool sharpen(HarmonicSeries& mains, const std::vector<Line>& off_comb)
{
    for (const Line& line : off_comb) {
        const int order = std::lround(line.frequency_hz / mains.fundamental_hz);
        if (order % 2 == 1 && order >= 3 && order <= highest_telling_order &&
            std::abs(line.frequency_hz / order - mains.fundamental_hz) < hidden_hz) {
            mains.fundamental_hz = line.frequency_hz / order;
            mains.error_hz = line.error_hz / order;
            return true;
        }
    }
    return false;
}

//! The mains where its fundamental merges with a line of a comb, and makes the comb uneven there.
std::optional<HarmonicSeries> mains_within(const std::vector<Line>& lines,
                                           const HarmonicSeries& comb)
{
    for (const double nominal_hz : {50.0, 60.0}) {
        const int order = std::lround(nominal_hz / comb.fundamental_hz);
        HarmonicSeries mains = comb;
        mains.fundamental_hz *= order;
        mains.error_hz *= order;
        if (order < 2 || !is_at_mains_frequency(mains))
            continue;
        const auto size_v = [&](int step) { return harmonic_v(lines, comb, order + step); };
        const float even_v = (size_v(-1) + size_v(1)) / 2;
        const bool is_uneven = std::abs(size_v(0) - even_v) > min_unevenness * even_v;
        if (sharpen(mains, without(lines, comb)) || (is_uneven && size_v(0) > 0))
            return mains;
    }
    return std::nullopt;
}

//! Whether it is a harmonic of the strongest line, such as the fifth of a motor at 10 Hz.
bool is_overtone(const HarmonicSeries& mains, const Line& strongest)
{
    const int order = std::lround(mains.fundamental_hz / strongest.frequency_hz);
    return order >= 3 && order <= highest_motor_order &&
           std::abs(mains.fundamental_hz - order * strongest.frequency_hz) <
               3 * (mains.error_hz + order * strongest.error_hz);
}

std::optional<HarmonicSeries> likeliest_mains(const std::vector<Line>& lines)
{
    const std::optional<HarmonicSeries> strongest = find_series(lines);
    const std::optional<HarmonicSeries> other = find_mains(without(lines, strongest));
    if (!strongest)
        return other;
    const auto fundamental_v = [&](const HarmonicSeries& series) {
        return harmonic_v(lines, series, 1);
    };
    if (is_at_mains_frequency(*strongest)) {
        // The mains has its power in the fundamental, and a converter in higher harmonics.
        const auto share = [&](const HarmonicSeries& series) {
            return fundamental_v(series) / series.rms_v;
        };
        const float own_share = share(*strongest);
        if (own_share >= min_fundamental_share)
            return strongest;
        if (other && share(*other) > own_share)
            return other;
        HarmonicSeries mains = *strongest;
        sharpen(mains, without(lines, strongest));
        return mains;
    }
    const std::optional<HarmonicSeries> within = mains_within(lines, *strongest);
    return other && (!within || fundamental_v(*within) < 10 * other->rms_v) ? other : within;
}

} // namespace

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

std::optional<HarmonicSeries> tell_mains(const std::vector<Line>& lines)
{
    const std::optional<HarmonicSeries> mains = likeliest_mains(lines);
    return mains && !is_overtone(*mains, lines.front()) ? mains : std::nullopt;
}

} // namespace gr::trc::dsp::survey
