// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/front_end.h"

#include <algorithm>

namespace gr::trc::dsp::cdma {
namespace {

constexpr int carrier_bin = 165;
constexpr int band_bins = 216;
static_assert(carrier_bin == static_cast<int>(carrier_hz * window_s + 0.5));
static_assert(band_bins == static_cast<int>(baseband_rate_hz * window_s + 0.5));
constexpr std::size_t max_lines = 64;

} // namespace

FrontEnd::FrontEnd(std::size_t size, double rate_hz)
    : d_rate_hz(rate_hz), d_spectrum(size, rate_hz), d_estimator(size, rate_hz),
      d_to_band(band_bins, true), d_pace(window_s * rate_hz / size), d_scaled(size)
{
    for (int bin = -band_bins / 2; bin < band_bins / 2; ++bin)
        d_gains.push_back(filter_gain(bin / window_s));
}

double FrontEnd::gain(double offset_hz) const
{
    const long nearest = std::lround(offset_hz * window_s) + band_bins / 2;
    return d_gains[std::clamp<long>(nearest, 0, band_bins - 1)];
}

const Band& FrontEnd::run(const float* samples, double gain)
{
    std::transform(samples, samples + d_scaled.size(), d_scaled.begin(),
                   [gain](float sample) { return static_cast<float>(sample * gain); });
    return cut_band();
}

const Band* FrontEnd::without_impulses(double min_peak)
{
    d_estimator.estimate(d_scaled.data(), d_spectrum, d_impulses);
    auto& pulses = d_impulses.pulses;
    const auto spared = [&](const Impulse& pulse) {
        return !pulse.fits || pulse.peak_v() <= min_peak;
    };
    pulses.erase(std::remove_if(pulses.begin(), pulses.end(), spared), pulses.end());
    if (d_impulses.peak_v() <= min_peak)
        return nullptr;
    d_impulses.add_to(d_scaled.data(), d_rate_hz, -1);
    return &cut_band();
}

const Band& FrontEnd::cut_band()
{
    d_spectrum.analyse(d_scaled.data());
    const float to_amplitude = 2.0F / d_scaled.size();
    for (int bin = -band_bins / 2; bin < band_bins / 2; ++bin)
        d_to_band.input()[(bin + band_bins) % band_bins] =
            d_spectrum.bins()[carrier_bin + bin] * (d_gains[bin + band_bins / 2] * to_amplitude);
    const cfloat* middle = d_to_band.run() + (band_bins - window_samples) / 2;
    d_band.wave.assign(middle, middle + window_samples);

    d_spectrum.find_lines(d_band.lines, max_lines);
    for (Line& line : d_band.lines)
        line.frequency_hz = line.frequency_hz / d_pace - carrier_hz;
    return d_band;
}

} // namespace gr::trc::dsp::cdma
