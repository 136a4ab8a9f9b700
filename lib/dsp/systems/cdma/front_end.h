// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/impulses.h"
#include "dsp/systems/cdma/baseband.h"

namespace gr::trc::dsp::cdma {

//! Turns a window of input into the two words of baseband in its middle.
//!
//! It filters by multiplying the window's spectrum, and drops the ends that wrap around. So
//! however strong a tone is, and wherever it lies, it stays one tone.
class FrontEnd
{
public:
    FrontEnd(std::size_t size, double rate_hz);

    //! The result, of the samples times `gain`, lasts until the next call.
    const Band& run(const float* samples, double gain);

    //! The last window again, less the spikes and pulses that the whole input shows, if any is
    //! greater than `min_peak`. Else nullptr.
    const Band* without_impulses(double min_peak);

    //! The peak of the greatest of those.
    double impulse_peak() const { return d_impulses.peak_v(); }

    //! The input's frequency that the baseband shows at `offset_hz`.
    double input_hz(double offset_hz) const { return (carrier_hz + offset_hz) * d_pace; }
    //! The receive filter's gain there.
    double gain(double offset_hz) const;

private:
    const Band& cut_band();

    double d_rate_hz;
    Spectrum d_spectrum;
    ImpulseEstimator d_estimator;
    Impulses d_impulses;
    ComplexFft d_to_band;
    double d_pace; //!< Not quite 1 where the window is no whole number of samples
    std::vector<float> d_gains;
    std::vector<float> d_scaled;
    Band d_band;
};

} // namespace gr::trc::dsp::cdma
