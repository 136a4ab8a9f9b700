// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/two_levels.h"

#include "dsp/core/quantile.h"

#include <cmath>

namespace gr::trc::dsp::survey {

namespace {

constexpr float near_share = 0.2F; // Of the swing.
constexpr float hysteresis_share = 0.2F;

} // namespace

TwoLevels::TwoLevels(const std::vector<float>& values, bool is_circular)
{
    std::vector<float> sorted = values;
    low = quantile(sorted, 0.04);
    high = quantile(sorted, 0.96);
    const auto upper = std::partition(sorted.begin(), sorted.end(),
                                      [this](float value) { return value < middle(); });
    if (upper == sorted.begin() || upper == sorted.end())
        return;
    // A little outside the medians, since the edges pull those inwards.
    std::vector<float> lows(sorted.begin(), upper), highs(upper, sorted.end());
    low = quantile(lows, 0.45);
    high = quantile(highs, 0.55);

    const std::size_t size = values.size();
    int state = 0;
    double crossing = 0;
    // A first turn finds the state in which a period starts.
    for (std::size_t n = 1; n < (is_circular ? 2 * size + 1 : size); ++n) {
        const float before = values[(n - 1) % size] - middle(), now = values[n % size] - middle();
        const bool counts = !is_circular || n > size;
        double above = now > 0;
        if ((before > 0) != (now > 0)) {
            crossing = n - now / (now - before);
            above = std::max(now, before) / std::abs(now - before);
        }
        if (const int side = now > 0 ? 1 : -1; std::abs(now) > hysteresis_share * swing()) {
            if (counts && state == -side)
                (side > 0 ? rises : falls).push_back(crossing);
            state = side;
        }
        duty += counts * above / size;
        flat_share +=
            counts * (std::abs(std::abs(now) / swing() - 0.5F) < near_share) / (1. * size);
    }
}

} // namespace gr::trc::dsp::survey
