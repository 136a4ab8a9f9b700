// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"
#include "dsp/systems/alsn/model.h"

namespace gr::trc::dsp::alsn {

/*!
 * Measures the power line at 50 or 60 Hz. On the carrier only the joint fit can, and elsewhere the
 * spectrum that find_mains() needs costs a quarter of the receiver's time at 5 kHz, and twice it
 * at 48.
 */
class MainsBand
{
public:
    MainsBand(double rate_hz, double carrier_hz, std::size_t window_samples);

    //! The fundamental, in levels. `gain` turns the window into those.
    std::optional<Line> measure(const float* window, double gain, const Fit& fit);

private:
    double d_rate_hz, d_carrier_hz;
    EnvelopeFilter d_filter;
    PeakSearch d_search;
};

} // namespace gr::trc::dsp::alsn
