// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::trc::dsp {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double two_pi = 2 * pi;

//! Noise is stated as volts rms in this band, as in the papers, whatever the sample rate.
inline constexpr double noise_band_hz = 2500;

template <class T>
constexpr T square(T x)
{
    return x * x;
}

//! |z|^2. std::norm may go through a square root.
template <class T>
constexpr T power(std::complex<T> z)
{
    return z.real() * z.real() + z.imag() * z.imag();
}

//! The unit phasor after so many turns.
inline cdouble phasor(double turns)
{
    return {std::cos(two_pi * turns), std::sin(two_pi * turns)};
}

} // namespace gr::trc::dsp
