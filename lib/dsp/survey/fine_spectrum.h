// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"
#include "dsp/core/wave.h"

namespace gr::trc::dsp::survey {

//! A section's spectrum under a Hann window, at any frequency. It refers to the one it is made of.
class FineSpectrum
{
public:
    //! The part of the section in which the window leaves enough for an envelope.
    static constexpr double envelope_share = 0.8;

    explicit FineSpectrum(const Spectrum& whole) : d_whole(whole) {}

    const Spectrum& whole() const { return d_whole; }
    double bin_hz() const { return d_whole.bin_hz(); }
    double duration_s() const { return 1 / bin_hz(); }
    double top_hz() const { return (d_whole.bin_count() - 1) * bin_hz(); }

    //! What a line of 1 V reads so many bins away: sinc(x) / (1 - x^2).
    static double response(double bins);
    //! Peak, with the phase of a cosine at the middle of the section. 0 outside the spectrum.
    cdouble amplitude_v(double frequency_hz) const;
    //! From a frequency to the top of the line that lies within a bin of it.
    double offset_hz(double frequency_hz) const;

    //! Whether a peak is a line. A harmonic that sweeps leaves a broad hump, with ripples on it.
    bool is_narrow(double frequency_hz) const;

    /*!
     * The peaks that stand out of the floor, the strongest first. Unlike Spectrum::find_lines() it
     * asks for no shape, since a signal may come or go within the section.
     */
    std::vector<Line> peaks(double min_hz, double max_hz, std::size_t max_count) const;

    struct Envelope {
        Wave values_v; //!< Over the middle `envelope_share` of the section.
        double centre_hz;
        double rate_hz;
        double start_s;
    };
    //! The filter's gain so far from its centre. It rounds edges, and does not ring.
    static double gain(double offset_hz, double half_band_hz);
    //! The complex envelope about a frequency, without the lines at `notches_hz`.
    Envelope envelope(double centre_hz, double half_band_hz,
                      const std::vector<double>& notches_hz = {}) const;

private:
    const Spectrum& d_whole;
};

} // namespace gr::trc::dsp::survey
