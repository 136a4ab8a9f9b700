// SPDX-License-Identifier: GPL-3.0-or-later

// The interference of Ananieva, "Reception of information signals of systems of railway automatic
// equipment in the conditions of action of three-component interference" (2018), in the baseband.
#pragma once

#include "dsp/core/fft.h"
#include "dsp/systems/alsn/baseband.h"
#include "dsp/systems/alsn/keying.h"

namespace gr::trc::dsp::alsn {

inline constexpr double on_carrier_hz = 1.6;

//! The power line v_E, or another sinusoid. Its envelope is a polynomial, so that it may drift.
struct PowerLine {
    double turns_per_step = 0; //!< At the middle of the window.
    double bend = 0;           //!< Turns for a squared step from there.
    int degree = 1;
    double amplitude = 0; //!< In levels.

    double offset_hz() const { return turns_per_step / step_s; }
    bool is_on_carrier() const { return std::abs(offset_hz()) < on_carrier_hz; }
    //! Writes its unit phasor at each step.
    void write_phasors(Series& phasors) const;
};

//! A pulse v_P: exp(-alpha (t - tau)^2) sin(beta (t - tau) + gamma pi) stays such a bell here.
struct Bell {
    double centre = 0; //!< tau, in steps.
    double width = 0;  //!< 1 / sqrt(alpha), in steps, with the baseband filter's own.
    double turns_per_step = 0;
    double peak = 0; //!< In levels.

    //! The bell that has the centre, spread and mean frequency of those values.
    static Bell from_moments(const Series& values, Span where, double widest);
    //! The bell through the value at `k` and its neighbours.
    static Bell from_peak(const Series& values, int k, double widest);

    Span support(std::size_t size) const;
    //! Writes the bell over its peak, within its support.
    void write_shape(Series& values) const;
};

//! Finds the strongest sinusoid in a baseband, between the bins.
class LineSearch
{
public:
    explicit LineSearch(std::size_t size) : d_size(size), d_fft(fast_fft_size(3 * size)) {}

    void analyse(const Series& values);
    PowerLine strongest(double lowest_hz, double highest_hz) const;

private:
    std::size_t d_size;
    ComplexFft d_fft;
};

} // namespace gr::trc::dsp::alsn
