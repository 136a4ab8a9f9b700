// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/downconverter.h"

namespace gr::trc::dsp {

/*!
 * A low-pass filter of a complex envelope, and the samples that a window leaves of its output.
 *
 * The filter is a sinc under a Kaiser window, 60 dB down from reach_hz() on. It is sampled at about
 * twice its cutoff, so white noise stays nearly white. Time 0 is the middle of the samples.
 */
class Passband
{
public:
    //! The length of the filter's response, times the width of its transition.
    static constexpr double length_by_transition = 3.63;

    Passband(std::size_t size, double rate_hz, double cutoff_hz, double transition_hz);
    //! The same filter, for fewer samples.
    Passband shortened(std::size_t size) const;

    std::size_t size() const { return d_times_s.size(); }
    double rate_hz() const { return d_rate_hz; }
    double duration_s() const { return size() / d_rate_hz; }
    double reach_hz() const { return d_reach_hz; }
    const std::vector<float>& times_s() const { return d_times_s; }

    double gain(double offset_hz) const;
    //! The response so long after an impulse. Its peak is 1.
    double pulse(double time_s) const;
    //! The response so long after a step from 0 to 1.
    double step(double time_s) const;
    //! exp(j 2 pi (offset t + turns)) at each sample.
    Wave line(double offset_hz, double turns = 0) const;

private:
    void set_times(std::size_t size);

    double d_rate_hz, d_reach_hz;
    std::vector<float> d_times_s;
    std::vector<float> d_gains, d_pulse, d_step; //!< Tables to interpolate in.
};

/*!
 * The complex envelopes of one window about some carriers, through one Passband.
 *
 * The samples that the filter would take from beyond the window's ends are left out. So traction
 * current of a thousand times the signal leaves no transient there.
 */
class BandFilter
{
public:
    BandFilter(double rate_hz, std::size_t window_size, const std::vector<double>& carriers_hz,
               double cutoff_hz, double transition_hz);

    const Passband& band() const { return d_band; }
    //! Takes a window, multiplied by `gain`.
    void analyse(const float* samples, float gain);
    Wave envelope(std::size_t carrier);
    //! The frequency that an envelope's 0 Hz stands for: the bin nearest to its carrier.
    double centre_hz(std::size_t carrier) const { return d_downconverters[carrier].centre_hz(); }

private:
    std::size_t d_window_size;
    RealFft d_fft;
    Wave d_circular;
    std::size_t d_skipped;
    Passband d_band;
    std::vector<Downconverter> d_downconverters;
};

} // namespace gr::trc::dsp
