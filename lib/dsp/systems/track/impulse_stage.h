// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/impulses.h"
#include "dsp/systems/track/estimates.h"

namespace gr::trc::dsp::track {

//! Takes the pulses and spikes out of windows (Fig. 1: 1 to 3).
class ImpulseStage
{
public:
    ImpulseStage(std::size_t size, double rate_hz)
        : d_rate_hz(rate_hz), d_spectrum(size, rate_hz), d_estimator(size, rate_hz)
    {
    }

    //! Leaves the remainder in `samples_v`, and describes the impulses in `known`.
    void remove(std::vector<float>& samples_v, Surroundings& known)
    {
        d_spectrum.analyse(samples_v.data());
        d_estimator.estimate(samples_v.data(), d_spectrum, d_found);
        d_found.remove_from(samples_v.data(), d_rate_hz);
        known.pulses = d_found.pulses;
        known.spike_count = d_found.spikes.size();
        known.impulse_v = d_found.peak_v();
    }

    //! Of the last window as it came.
    const Spectrum& spectrum() const { return d_spectrum; }

private:
    double d_rate_hz;
    Spectrum d_spectrum;
    ImpulseEstimator d_estimator;
    Impulses d_found;
};

} // namespace gr::trc::dsp::track
