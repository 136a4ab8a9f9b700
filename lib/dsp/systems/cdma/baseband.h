// SPDX-License-Identifier: GPL-3.0-or-later

// The band around the carrier, where the default receiver works.
#pragma once

#include "dsp/core/downconverter.h"
#include "dsp/interference/impulses.h"
#include "dsp/systems/cdma/word.h"

namespace gr::trc::dsp::cdma {

inline constexpr double baseband_rate_hz = 360.0;
inline constexpr int word_samples = 96;
inline constexpr int window_samples = 2 * word_samples;
inline constexpr double bin_hz = baseband_rate_hz / window_samples;

//! The receive filter's gain, `offset_hz` from the carrier: flat to 100 Hz, half at 135 Hz,
//! and under -75 dB from 173 Hz.
double filter_gain(double offset_hz);

//! That times the spectrum of a rectangular chip.
double chip_gain(double offset_hz);

//! The share of the baseband's samples that are independent in white noise: the mean of gain^2.
double independent_share();

//! A window of a line `offset_hz` from the carrier, with phase 0 in the middle.
Wave tone_wave(double offset_hz, double sweep_hz_per_s = 0);

//! A window of the filter's answer to a spike at `sample`, which need not be whole; 1 at its peak.
Wave spike_wave(double sample);

//! One window of input, in units of the level.
struct Band {
    Wave wave;
    std::vector<Line> lines; //!< Their frequencies count from the carrier.
};

//! Turns a window of input into the two words of baseband in its middle. The ends, where the
//! filter wraps around, are dropped. So however strong a tone is, it stays one tone.
class FrontEnd
{
public:
    FrontEnd(std::size_t size, double rate_hz);

    //! The result, of the samples times `gain`, lasts until the next call.
    const Band& run(const float* samples, double gain);

    //! Takes the spikes and pulses out of that result, and gives the tallest one's peak; or does
    //! nothing and gives 0, if none is above `min_peak`.
    double remove_impulses(double min_peak);

    //! The input's frequency that the baseband shows at `offset_hz`.
    double input_hz(double offset_hz) const { return (carrier_hz + offset_hz) * d_pace; }

private:
    void cut_band();

    double d_rate_hz;
    double d_pace; //!< Not quite 1 where the window is no whole number of samples.
    Spectrum d_spectrum;
    Downconverter d_downconverter;
    ImpulseEstimator d_estimator;
    std::vector<float> d_scaled;
    Band d_band;
};

} // namespace gr::trc::dsp::cdma
