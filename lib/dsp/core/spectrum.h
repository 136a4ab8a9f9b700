// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/fft.h"
#include "dsp/core/tones.h"

#include <optional>
#include <vector>

namespace gr::trc::dsp {

//! The noise bandwidth of a Hann window, in bins.
inline constexpr float hann_noise_bins = 1.5F;

/*!
 * The mean m of exponentially distributed powers p, unmoved by a minority that are far greater.
 * It iterates m = mean(p | p < 3 m) / 0.8428, from the geometric mean.
 */
float robust_mean_power(const float* powers, std::size_t count);

//! A sinusoid as it stands at the middle of its window.
struct Line {
    double frequency_hz = 0;
    double sweep_hz_per_s = 0;
    cfloat amplitude_v = 0; //!< Peak, with the phase of a cosine.
    float snr = 0;          //!< Its peak bin over the noise floor, as a ratio of powers.
    float error_hz = 0;     //!< Standard error of the frequency.

    Phase phase(std::size_t window_size, double rate_hz) const
    {
        return Phase::about(window_size / (2 * rate_hz), frequency_hz, sweep_hz_per_s, rate_hz);
    }

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("frequency_hz", frequency_hz);
        visit("sweep_hz_per_s", sweep_hz_per_s);
        visit("amplitude_v", std::abs(amplitude_v));
        visit("phase_rad", std::arg(amplitude_v));
    }
};

inline bool is_stronger(const Line& a, const Line& b)
{
    return power(a.amplitude_v) > power(b.amplitude_v);
}

//! One window's spectrum, its noise floor and its lines.
class Spectrum
{
public:
    Spectrum(std::size_t size, double rate_hz);

    void analyse(const float* samples);

    std::size_t size() const { return d_fft.size(); }
    std::size_t bin_count() const { return d_power.size(); }
    double bin_hz() const { return d_bin_hz; }
    //! The plain DFT.
    const cfloat* bins() const { return d_fft.output(); }
    //! Under a Hann window, scaled so that a line of A volts on a bin reads A^2.
    const float* power_v2() const { return d_power.data(); }
    //! The mean of power_v2() between the lines, within `half_band_hz` of a frequency.
    float floor_v2(double frequency_hz, double half_band_hz) const;
    //! A floor as volts rms in noise_band_hz.
    float noise_v(float floor_v2) const;
    //! The greatest power_v2() in the two bins beside a frequency; 0 outside the spectrum.
    float power_near_v2(double frequency_hz) const;

    /*!
     * Lines between bins, the strongest first, none weaker than `min_v`.
     *
     * With a and b the magnitudes below and above a peak of the Hann spectrum, over its own, a
     * steady line lies 2 (b - a) / (a + 2 + b) bins above the peak. The bend of the phase across
     * the three bins gives the sweep.
     */
    void find_lines(std::vector<Line>& lines, std::size_t max_count, float min_v = 0) const;

private:
    cfloat hann_bin(std::size_t k) const;
    std::optional<Line> measure(std::size_t k, float floor_v2) const;

    RealFft d_fft;
    double d_bin_hz;
    std::vector<float> d_power;
};

} // namespace gr::trc::dsp
