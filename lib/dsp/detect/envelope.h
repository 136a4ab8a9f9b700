// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/fft.h"
#include "dsp/core/wave.h"

#include <algorithm>

namespace gr::trc::dsp {

/*!
 * The complex envelope of a keyed carrier: a value each step, under a triangle of four steps.
 *
 * The triangle does not ring, so edges stay put, and has a double zero at each multiple of half
 * the rate of the steps. core's Downconverter gives the same values, but needs the window's DFT,
 * which at 48 kHz alone takes longer than all the rest of the ALSN receiver.
 */
class EnvelopeFilter
{
public:
    EnvelopeFilter(double rate_hz, double centre_hz, double step_s, std::size_t window_samples);

    //! Value k lies k + 2 steps into the window.
    std::size_t size() const { return d_rotations.size() - 3; }
    //! A sinusoid of A volts at the centre frequency gives values of magnitude A * gain.
    void run(const float* window, double gain, Wave& envelope) const;

    //! The response to a sinusoid so far from the centre.
    static double response(double turns_per_step);
    //! The response to a carrier that was switched on so many steps ago.
    static float edge(float steps)
    {
        const float within = std::clamp(steps / 2, -1.0F, 1.0F);
        return 0.5F + within * (1 - std::abs(within) / 2);
    }

    //! Of white noise, between values 0 to 3 steps apart: a cubic B-spline.
    static constexpr double noise_correlation[] = {1, 23. / 32, 8. / 32, 1. / 32};
    //! The sum of that correlation over all lags.
    static constexpr double steps_per_independent_value = 3;

private:
    std::size_t first_sample(std::size_t step) const;

    double d_step_samples;
    std::size_t d_window_samples;
    Wave d_carrier;                   //!< Over one step.
    std::vector<cdouble> d_rotations; //!< At the first sample of each step.
};

//! The values of a window of `size` that lie from the time `from` up to `to`, in steps.
struct Span {
    Span(double from, double to, std::size_t size)
        : first(std::ceil(std::clamp<double>(from, 0, size))),
          end(std::ceil(std::clamp<double>(to, first, size)))
    {
    }
    int first, end;
};

//! The DFT of a wave. A longer transform pads it with the zeros that its input starts as.
const cfloat* transform(ComplexFft& fft, const Wave& wave);

struct Peak {
    double turns; //!< Its place, as a share of the circle. In a spectrum that is turns a step.
    double value;
};

//! The top of the parabola through value `place` of `count` around a circle, and its neighbours.
Peak parabola_peak(int place, int count, double before, double at, double after);

//! Finds the strongest sinusoid in an envelope: the peak of its periodogram, between the bins.
class PeakSearch
{
public:
    explicit PeakSearch(std::size_t size) : d_size(size), d_fft(fast_fft_size(3 * size)) {}

    void analyse(const Wave& envelope) { transform(d_fft, envelope); }
    //! Its value is the amplitude.
    Peak strongest(double min_turns_per_step, double max_turns_per_step) const;

private:
    std::size_t d_size;
    ComplexFft d_fft;
};

} // namespace gr::trc::dsp
