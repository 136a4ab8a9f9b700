// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/interference/impulses.h"

namespace gr::trc::dsp::alsn {

/*!
 * Takes impulsive noise out of the samples, and leaves a power line, the signal and longer impulses
 * for the joint fit. In the converters a strong line would set sigma, and let the spikes through.
 */
class SpikeFilter
{
public:
    SpikeFilter(double rate_hz, double level_v, std::size_t window_samples);

    //! The window without its spikes, in levels. What the last window shared is not done again.
    const float* clean(const Frame& frame);
    //! Whether the last window had any.
    bool found_spikes() const { return d_spikes_end > 0; }

private:
    bool has_spikes() const;

    double d_rate_hz;
    float d_per_volt;
    std::size_t d_streams;
    std::vector<float> d_cleaned, d_segment;
    Spectrum d_spectrum;
    ImpulseEstimator d_estimator;
    Impulses d_found;
    double d_last_start_s = -INFINITY;
    std::size_t d_spikes_end = 0;
};

} // namespace gr::trc::dsp::alsn
