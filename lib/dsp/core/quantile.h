// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <algorithm>
#include <vector>

namespace gr::trc::dsp {

//! The value with that share, from 0 to under 1, of the others below it. Reorders them.
template <class Values>
float quantile(Values& values, double share)
{
    const auto place = values.begin() + static_cast<std::size_t>(share * values.size());
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

//! The middle value, or the upper of two; 0 of none.
inline float median(std::vector<float> values)
{
    return values.empty() ? 0 : quantile(values, 0.5);
}

} // namespace gr::trc::dsp
