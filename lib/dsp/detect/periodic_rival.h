// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/comparison.h"
#include "dsp/detect/keying.h"

#include <functional>

namespace gr::trc::dsp {

/*!
 * "Some other periodic modulation of this carrier", which every code must beat: one pulse a
 * period, of any rate, duty, depth and phase. It is either keyed, or swells and fades as a sine, a
 * half-wave or a beat does.
 *
 * Whatever its shape, its fundamental is its strongest line, which gives the rate and the phase.
 * A candidate of one pulse gives its own. From there all three times descend to the least squared
 * error.
 */
class PeriodicRival
{
public:
    //! Whether even keying with this pulse and period, in steps, is a code and so no rival.
    using IsCode = std::function<bool(double pulse, double period)>;

    explicit PeriodicRival(std::size_t size)
        : d_search(size), d_wave(size), d_waveform(size), d_own(size)
    {
    }

    //! The least lead of a candidate over a keyed rival, and over one that swells.
    struct Leads {
        double keyed_nats, swelling_nats;
    };
    Leads leads(const KeyingEstimate& estimate, const Placement& candidate, const IsCode& is_code);

private:
    enum class Shape { keyed, sine, half_wave };
    struct Times {
        double centre, period, pulse; //!< The centre is that of a pulse in mid-window.
    };

    Times find_fundamental(const KeyingEstimate& estimate);
    const std::vector<float>& render(const Times& times, Shape shape);

    PeakSearch d_search;
    Wave d_wave;
    std::vector<float> d_waveform, d_own;
    float d_slowness = 1; //!< Of keyed edges.
};

} // namespace gr::trc::dsp
