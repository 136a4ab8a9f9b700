// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <vector>

namespace gr::trc::dsp::survey {

//! A wave read as one that switches between two levels, as a keying's envelope does.
struct TwoLevels {
    //! With `is_circular`, the values are one period.
    TwoLevels(const std::vector<float>& values, bool is_circular);

    float swing() const { return high - low; }
    float middle() const { return (high + low) / 2; }

    float low = 0, high = 0;
    double duty = 0;       //!< The share of the time above the middle.
    double flat_share = 0; //!< That near either level, which is about 0.7 for a sine.
    //! Where it passes the middle on its way from near one level to near the other, in samples.
    std::vector<double> rises, falls;
};

} // namespace gr::trc::dsp::survey
