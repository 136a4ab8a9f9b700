// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/impulses.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

//! Interference is described up to here, which holds the mains' 27th harmonic.
inline constexpr double background_top_hz = 1400;

//! Samples of a window at a rate that keeps everything up to `top_hz`; never more than it has.
std::size_t working_size(std::size_t size, double window_s, double top_hz);

//! A section at one rate, with its spectrum and that of each of its windows.
class Scan
{
public:
    struct Window {
        std::vector<Line> lines; //!< With the impulses still in, which may be a signal's pulses.
        Impulses impulses;
        std::vector<float> power_v2; //!< Without them.
    };

    //! `samples_v` holds a whole number of windows.
    Scan(std::vector<float> samples_v, std::size_t window_size, double window_s);

    const std::vector<float>& samples_v() const { return d_samples_v; }
    const std::vector<Window>& windows() const { return d_windows; }
    const Spectrum& whole() const { return d_whole; }
    std::size_t window_size() const { return d_window_size; }
    double window_s() const { return d_window_s; }
    double rate_hz() const { return d_window_size / d_window_s; }
    double duration_s() const { return d_windows.size() * d_window_s; }

    //! The bin nearest to a frequency, within the spectrum.
    std::size_t bin(double frequency_hz) const;
    //! The median over the windows. Steady lines stay, and those that sweep past are gone.
    float steady_v2(double frequency_hz) const { return d_steady_v2[bin(frequency_hz)]; }
    //! What steady_v2() reads between the lines.
    float steady_floor_v2(double frequency_hz, double half_band_hz) const;
    //! The amplitude of what fills a band, leaving out lines that lie in a minority of its parts.
    double spread_v(double centre_hz, double half_band_hz, int parts) const;
    //! The noise between the lines, as volts rms in noise_band_hz.
    float noise_v(double frequency_hz, double half_band_hz) const;

private:
    std::vector<float> d_samples_v;
    std::size_t d_window_size;
    double d_window_s;
    Spectrum d_spectrum, d_whole;
    std::vector<Window> d_windows;
    std::vector<float> d_steady_v2;
};

} // namespace gr::trc::dsp::survey
