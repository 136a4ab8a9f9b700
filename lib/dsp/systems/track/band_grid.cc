// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/band_grid.h"

#include <algorithm>

namespace gr::trc::dsp::track {

BandGrid::BandGrid(const Band& band)
    : d_fft(padding * band.size()), d_centre_hz(band.centre_hz()),
      d_step_hz(band.rate_hz() / d_fft.size()), d_centring(d_fft.size()), d_nats(d_fft.size())
{
    for (std::size_t k = 0; k < d_fft.size(); ++k) {
        const double signed_bin = k < d_fft.size() / 2 ? k : k - static_cast<double>(d_fft.size());
        d_centring[k] = phasor(-signed_bin * d_step_hz * band.times_s()[0]);
    }
}

void BandGrid::transform(const Wave& wave, double line_energy)
{
    cfloat* input = d_fft.input();
    for (std::size_t n = 0; n < wave.size(); ++n)
        input[n] = wave[n];
    const cfloat* bins = d_fft.run();
    // Scaled first: the square of a bare correlation could leave a float's range.
    const float scale = 1 / std::sqrt(line_energy);
    for (std::size_t k = 0; k < d_nats.size(); ++k)
        d_nats[k] = power(scale * bins[k]);
}

std::size_t BandGrid::bin_of(double frequency_hz) const
{
    const double bin =
        std::clamp((frequency_hz - d_centre_hz) / d_step_hz + 2.0 * d_fft.size() + 0.5, 0.0,
                   4.0 * d_fft.size());
    std::size_t index = static_cast<long>(bin);
    while (index >= d_fft.size())
        index -= d_fft.size();
    return index;
}

cfloat BandGrid::correlation(double frequency_hz) const
{
    const std::size_t bin = bin_of(frequency_hz);
    return d_fft.output()[bin] * d_centring[bin];
}

} // namespace gr::trc::dsp::track
