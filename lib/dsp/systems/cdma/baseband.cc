// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/baseband.h"

#include "dsp/core/erase.h"
#include "dsp/core/resampler.h"

#include <algorithm>

namespace gr::trc::dsp::cdma {
namespace {

constexpr double cutoff = 135 / baseband_rate_hz;
constexpr double stop_hz = 179.0;
constexpr double kaiser_beta = 7.7;
constexpr int end_samples = 12; // Half the filter's length.
constexpr int whole_samples = window_samples + 2 * end_samples;
static_assert(whole_samples == static_cast<int>(baseband_rate_hz * window_s + 0.5));
constexpr std::size_t max_lines = 64;

} // namespace

double filter_gain(double offset_hz)
{
    static const std::vector<float> taps = kaiser_low_pass(end_samples, cutoff, kaiser_beta);
    double gain = 1;
    for (int n = 1; n < end_samples; ++n)
        gain += 2 * taps[end_samples + n] * std::cos(two_pi * n * offset_hz / baseband_rate_hz);
    return 2 * cutoff * gain;
}

double chip_gain(double offset_hz)
{
    const double angle = pi * offset_hz / chip_rate_hz;
    return filter_gain(offset_hz) * (angle == 0 ? 1 : std::sin(angle) / angle);
}

double independent_share()
{
    static const double share = [] {
        double sum = 0;
        for (int line = -word_samples / 2; line < word_samples / 2; ++line)
            sum += square(filter_gain(line * line_spacing_hz));
        return sum / word_samples;
    }();
    return share;
}

Wave tone_wave(double offset_hz, double sweep_hz_per_s)
{
    Wave wave(window_samples);
    wave.set_phasors(Phase::about(word_s, offset_hz, sweep_hz_per_s, baseband_rate_hz));
    return wave;
}

Wave spike_wave(double sample)
{
    constexpr int steps = 16;
    constexpr int half = steps * end_samples;
    static const std::vector<float> taps = kaiser_low_pass(half, cutoff / steps, kaiser_beta);
    const int peak = std::lround(sample * steps);
    Wave wave(window_samples);
    for (int n = 0; n < window_samples; ++n)
        wave.re[n] = std::abs(n * steps - peak) < half ? taps[half + n * steps - peak] : 0;
    return wave;
}

FrontEnd::FrontEnd(std::size_t size, double rate_hz)
    : d_rate_hz(rate_hz), d_pace(window_s * rate_hz / size), d_spectrum(size, rate_hz),
      d_downconverter({size, whole_samples, window_s, carrier_hz, stop_hz}, filter_gain),
      d_estimator(size, rate_hz), d_scaled(size)
{
}

const Band& FrontEnd::run(const float* samples, double gain)
{
    std::transform(samples, samples + d_scaled.size(), d_scaled.begin(),
                   [gain](float sample) { return static_cast<float>(sample * gain); });
    cut_band();
    return d_band;
}

double FrontEnd::remove_impulses(double min_peak)
{
    Impulses impulses;
    d_estimator.estimate(d_scaled.data(), d_spectrum, impulses);
    erase_where(impulses.pulses,
                [&](const Impulse& pulse) { return !pulse.fits || pulse.peak_v() <= min_peak; });
    if (impulses.peak_v() <= min_peak)
        return 0;
    impulses.add_to(d_scaled.data(), d_rate_hz, -1);
    cut_band();
    return impulses.peak_v();
}

void FrontEnd::cut_band()
{
    d_spectrum.analyse(d_scaled.data());
    Wave whole(whole_samples);
    d_downconverter.run(d_spectrum.bins(), whole);
    d_band.wave = whole.part(end_samples, window_samples);

    d_spectrum.find_lines(d_band.lines, max_lines);
    for (Line& line : d_band.lines)
        line.frequency_hz = line.frequency_hz / d_pace - carrier_hz;
}

} // namespace gr::trc::dsp::cdma
