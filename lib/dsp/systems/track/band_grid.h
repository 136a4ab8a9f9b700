// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/band.h"

namespace gr::trc::dsp::track {

//! The correlations of a wave in the band with lines a quarter of a bin apart.
class BandGrid
{
public:
    static constexpr std::size_t padding = 4;

    explicit BandGrid(const Band& band);

    //! `wave` is weighted by the noise, and `line_energy` is that of a 1 V line under the weights.
    void transform(const Wave& wave, double line_energy);

    double step_hz() const { return d_step_hz; }
    std::size_t bin_of(double frequency_hz) const;
    //! What a line in each bin would take from the misfit, in the FFT's order.
    std::vector<float>& nats() { return d_nats; }
    const std::vector<float>& nats() const { return d_nats; }
    //! With a line of phase 0 at the window's middle.
    cfloat correlation(double frequency_hz) const;

private:
    ComplexFft d_fft;
    double d_centre_hz;
    double d_step_hz;
    std::vector<cfloat> d_centring;
    std::vector<float> d_nats;
};

} // namespace gr::trc::dsp::track
