// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/band_filter.h"

#include "dsp/core/resampler.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp {

namespace {

constexpr double kaiser_beta = 5.65; // For 60 dB.
constexpr int taps_per_sample = 16;
constexpr int gain_steps = 128;

//! Beyond its ends the table holds its first and last value.
double interpolate(const std::vector<float>& table, double place)
{
    place = std::clamp(place, 0.0, table.size() - 1.0);
    const std::size_t below = std::min<std::size_t>(place, table.size() - 2);
    return table[below] + (place - below) * (table[below + 1] - table[below]);
}

} // namespace

Passband::Passband(std::size_t size, double rate_hz, double cutoff_hz, double transition_hz)
    : d_rate_hz(rate_hz), d_reach_hz(cutoff_hz + transition_hz / 2)
{
    set_times(size);
    const double tap_rate_hz = taps_per_sample * rate_hz;
    const int half = length_by_transition / transition_hz / 2 * tap_rate_hz;
    d_pulse = kaiser_low_pass(half, cutoff_hz / tap_rate_hz, kaiser_beta);
    d_pulse.front() = d_pulse.back() = 0;
    const double area = std::accumulate(d_pulse.begin(), d_pulse.end(), 0.0);
    double sum = 0;
    for (const float tap : d_pulse)
        d_step.push_back(((sum += tap) - tap / 2) / area);
    for (int i = 0; i < gain_steps; ++i) {
        const double turns = d_reach_hz * i / gain_steps / tap_rate_hz;
        d_gains.push_back(
            correlate_tone(d_pulse.data(), d_pulse.size(), {-half * turns, turns}).real() / area);
    }
    d_gains.push_back(0);
}

void Passband::set_times(std::size_t size)
{
    d_times_s.resize(size);
    for (std::size_t n = 0; n < size; ++n)
        d_times_s[n] = (n - (size - 1) / 2.0) / d_rate_hz;
}

Passband Passband::shortened(std::size_t size) const
{
    Passband band = *this;
    band.set_times(size);
    return band;
}

double Passband::gain(double offset_hz) const
{
    return interpolate(d_gains, std::abs(offset_hz) / d_reach_hz * gain_steps);
}

double Passband::pulse(double time_s) const
{
    return interpolate(d_pulse, d_pulse.size() / 2 + time_s * d_rate_hz * taps_per_sample);
}

double Passband::step(double time_s) const
{
    return interpolate(d_step, d_step.size() / 2 + time_s * d_rate_hz * taps_per_sample);
}

Wave Passband::line(double offset_hz, double turns) const
{
    Wave wave(size());
    wave.set_phasors({turns + offset_hz * d_times_s[0], offset_hz / d_rate_hz});
    return wave;
}

BandFilter::BandFilter(double rate_hz, std::size_t window_size,
                       const std::vector<double>& carriers_hz, double cutoff_hz,
                       double transition_hz)
    : d_window_size(window_size), d_fft(fast_fft_size(window_size)),
      d_circular(std::lround(2 * cutoff_hz * d_fft.size() / rate_hz)),
      d_skipped(std::lround(Passband::length_by_transition / transition_hz * d_circular.size() *
                            rate_hz / d_fft.size() / 2)),
      d_band(d_circular.size() * window_size / d_fft.size() + 1 - 2 * d_skipped,
             d_circular.size() * rate_hz / d_fft.size(), cutoff_hz, transition_hz)
{
    for (const double carrier_hz : carriers_hz)
        d_downconverters.emplace_back(Downconverter::Shape{d_fft.size(), d_circular.size(),
                                                           d_fft.size() / rate_hz, carrier_hz,
                                                           d_band.reach_hz()},
                                      [this](double offset_hz) { return d_band.gain(offset_hz); });
}

void BandFilter::analyse(const float* samples, float gain)
{
    std::transform(samples, samples + d_window_size, d_fft.input(),
                   [gain](float sample) { return gain * sample; });
    d_fft.run();
}

Wave BandFilter::envelope(std::size_t carrier)
{
    d_downconverters[carrier].run(d_fft.output(), d_circular);
    return d_circular.part(d_skipped, d_band.size());
}

} // namespace gr::trc::dsp
