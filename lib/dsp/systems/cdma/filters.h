// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <vector>

namespace gr::trc::dsp::cdma {

//! The recursive filters of Figs. 1 and 2, in a row. With none added, samples pass unchanged.
class Filters
{
public:
    explicit Filters(double rate_hz) : d_rate_hz(rate_hz) {}

    //! A four-pole Butterworth band-pass, 3 dB down at 155 and 395 Hz.
    void add_band_pass();
    //! A two-pole notch, 2 Hz wide. A wider one costs the commands chips even without interference.
    void add_notch(double frequency_hz);

    double next(double sample);
    cdouble response(double frequency_hz) const;
    double group_delay_s(double frequency_hz) const;

private:
    struct Section {
        double b0, b1, b2, a1, a2;
        double state1 = 0, state2 = 0;
    };

    double d_rate_hz;
    std::vector<Section> d_sections;
};

} // namespace gr::trc::dsp::cdma
