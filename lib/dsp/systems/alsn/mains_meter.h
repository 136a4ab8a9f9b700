// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/joint_fit.h"

namespace gr::trc::dsp::alsn {

struct Mains {
    double frequency_hz;
    double amplitude; //!< In levels.
};

//! Measures the power line at 50 or 60 Hz, also where the carrier's baseband shuts it out.
class MainsMeter
{
public:
    MainsMeter(double rate_hz, double carrier_hz, std::size_t window_samples);

    //! `gain` turns the window into levels.
    std::optional<Mains> measure(const float* window, double gain, const Fit& fit);

private:
    std::optional<Mains> in_fit(double nominal_hz, const Fit& fit) const;
    std::optional<Mains> in_own_band(double nominal_hz, const Fit& fit) const;

    double d_rate_hz, d_carrier_hz;
    Baseband d_baseband;
    LineSearch d_search;
    Series d_envelope;
};

} // namespace gr::trc::dsp::alsn
