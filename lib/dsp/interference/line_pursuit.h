// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"

namespace gr::trc::dsp {

/*!
 * Every line of a window, anywhere in the band: found in the spectrum of what is left, then refined
 * in turn by Newton steps, so that neighbours a bin or two apart stop biasing each other.
 */
class LinePursuit
{
public:
    static constexpr std::size_t max_lines = 96;

    LinePursuit(std::size_t size, double rate_hz);

    //! The lines, the strongest first. Those from `spared_from_hz` to `spared_to_hz` stay in.
    const std::vector<Line>& run(const float* samples, double spared_from_hz = 0,
                                 double spared_to_hz = 0);
    const std::vector<float>& remainder_v() const { return d_rest_v; }

private:
    void add(const Line& line, float gain);
    void refine(Line& line);

    double d_rate_hz;
    Spectrum d_spectrum;
    std::vector<float> d_rest_v, d_times, d_weighted_v;
    std::vector<Line> d_lines, d_found;
};

} // namespace gr::trc::dsp
