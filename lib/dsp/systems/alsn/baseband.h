// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <vector>

namespace gr::trc::dsp::alsn {

//! The baseband has one complex value a step. Times in the fit count steps.
inline constexpr double step_s = 0.02;
//! Neighbouring values share their noise: this many count as one independent value.
inline constexpr double steps_per_independent_value = 3;

using Series = std::vector<cdouble>;

/*!
 * The complex envelope of a window about one frequency, under a triangle of 80 ms.
 *
 * The triangle has a double zero at each multiple of 25 Hz, which is where the other carriers,
 * the harmonics of 50 Hz and the carrier's own image lie. It does not ring, so edges stay put.
 */
class Baseband
{
public:
    Baseband(double rate_hz, double centre_hz, std::size_t window_samples);

    //! Value k lies k + 2 steps into the window.
    std::size_t size() const { return d_rotations.size() - 3; }
    //! A sinusoid of A volts at the centre frequency gives values of magnitude A * gain.
    void run(const float* window, double gain, Series& envelope) const;

    //! The response to a sinusoid so far from the centre.
    static double response(double offset_hz);
    //! The response to a carrier that was switched on so many steps ago.
    static double rise(double steps);

private:
    std::size_t first_sample(std::size_t step) const;

    double d_step_samples;
    std::size_t d_window_samples;
    std::vector<float> d_cosine, d_sine; //!< Over one step.
    Series d_rotations;                  //!< At the first sample of each step.
};

} // namespace gr::trc::dsp::alsn
