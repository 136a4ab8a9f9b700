// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/observation.h"

#include "dsp/core/quantile.h"
#include "dsp/core/simd.h"
#include "dsp/interference/power_step.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>

namespace gr::trc::dsp::track {

namespace {

constexpr std::size_t max_lines = 96;
constexpr double noise_reach_hz = 200;
// The noise is floored so that the level, or the signal if that is stronger, earns no more than
// this. In cleaner input the fit would chase detail that cannot change the decision.
constexpr float max_signal_nats = 600;
// Likewise for the strongest line in the band, where floats and real lines stop being exact.
constexpr float max_line_nats = 3e6F;
// With this much more in the window than noise, the step between its ends would flood the band.
constexpr float min_tapered_rms_ratio = 30;
constexpr double taper_band_samples = 2;
constexpr long local_reach_bins = 12;
constexpr float min_hump_ratio = 4;
constexpr float min_local_snr = 12;

TRC_VECTORISED float greatest_size(const float* samples, std::size_t count)
{
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (std::size_t i = 0; i < count; ++i)
        peak = std::abs(samples[i]) > peak ? std::abs(samples[i]) : peak;
    return peak;
}

} // namespace

TRC_VECTORISED void round_to_steps(const float* samples, std::size_t count, float step,
                                   float* rounded)
{
    // Beside this offset, a float has no digits below the step.
    const float offset = 0x1.8p23F * step;
    for (std::size_t i = 0; i < count; ++i)
        rounded[i] = (samples[i] + offset) - offset;
}

float reading_step_v(const std::vector<float>& samples_v)
{
    int exponent = 0;
    std::frexp(greatest_size(samples_v.data(), samples_v.size()), &exponent);
    return std::ldexp(1.0F, exponent - 21);
}

Observation::Observation(const Circuit& circuit)
    : d_circuit(circuit), d_spectrum(circuit.size, circuit.rate_hz), d_band(circuit),
      d_samples_v(circuit.size),
      d_taper(std::min<std::size_t>(circuit.size / 8,
                                    taper_band_samples * circuit.size / circuit.band_size)),
      d_band_v(circuit.band_size)
{
    for (std::size_t i = 0; i < d_taper.size(); ++i)
        d_taper[i] = square(std::sin(pi / 2 * (i + 0.5) / d_taper.size()));
}

void Observation::load(const std::vector<float>& samples_v, float step_v,
                       const std::vector<Impulse>& pulses)
{
    round_to_steps(samples_v.data(), d_samples_v.size(), step_v, d_samples_v.data());
    d_empty_model.switching = {};
    if (const auto step = find_power_step(d_samples_v.data(), d_samples_v.size())) {
        const std::size_t before = std::lround(step->share_before * d_band.size());
        d_empty_model.switching = step->rises ? Gate{before, 0} : Gate{0, d_band.size() - before};
    }
    analyse();
    drop_peaks_of_noise();
    d_own =
        find_keyed(d_lines, d_circuit.carrier_hz, d_circuit.tolerance_hz, d_circuit.modulation_hz);
    if (!d_own)
        d_own = find_restarting(d_lines, d_circuit.carrier_hz, d_circuit.modulation_hz);
    d_band.cut(d_spectrum.bins(), d_band_v);
    measure_noise();
    mark_blanked(pulses);
}

void Observation::analyse()
{
    const auto measure = [&] {
        d_spectrum.analyse(d_samples_v.data());
        d_floor_v2 = d_spectrum.floor_v2(d_circuit.carrier_hz, noise_reach_hz);
    };
    measure();
    // By Parseval's theorem, leaving out the mean.
    const float* parts = reinterpret_cast<const float*>(d_spectrum.bins() + 1);
    float energy_v2 = 0;
    volk_32f_x2_dot_prod_32f(&energy_v2, parts, parts, 2 * (d_spectrum.bin_count() - 1));
    const float rms_v = std::sqrt(2.0 * energy_v2) / d_samples_v.size();
    const float mean_v = d_spectrum.bins()[0].real() / d_samples_v.size();
    if (rms_v > min_tapered_rms_ratio * std::max(d_spectrum.noise_v(d_floor_v2),
                                                 noise_v(min_noise_v2(d_circuit.level_v)))) {
        for (std::size_t i = 0; i < d_taper.size(); ++i)
            for (float* volts : {&d_samples_v[i], &d_samples_v[d_samples_v.size() - 1 - i]})
                *volts = mean_v + d_taper[i] * (*volts - mean_v);
        measure();
    }
    // Rounding errors and far sidelobes are lines too, but not of interest.
    d_spectrum.find_lines(d_lines, max_lines,
                          std::max<float>(1e-5F * rms_v, 2e-3 * d_circuit.level_v));
}

void Observation::measure_noise()
{
    d_max_signal_v = INFINITY;
    for (int order = -1; order <= 1; ++order)
        d_max_signal_v =
            std::min(d_max_signal_v, peak_v(d_circuit.carrier_hz + order * d_circuit.modulation_hz,
                                            d_circuit.tolerance_hz) /
                                         KeyingShape().coefficient(order).real());
    if (d_own && d_own->shape.restart_turns != 0)
        d_max_signal_v = std::abs(d_own->amplitude_v);

    // A hump of noise on the carrier counts as far as it is beyond chance.
    const float floor_v2 =
        std::max(d_floor_v2, local_floor_v2(d_circuit.carrier_hz) - min_hump_ratio * d_floor_v2);
    const float line_v = peak_v(d_circuit.carrier_hz, d_band.rate_hz() / 2);
    d_noise_v = d_spectrum.noise_v(floor_v2);
    d_empty_model.noise_v2 =
        std::max({floor_v2 * d_band.size() / hann_noise_bins,
                  min_noise_v2(std::max<float>(d_circuit.level_v, d_max_signal_v)),
                  d_band.size() * square(line_v) / max_line_nats});
}

void Observation::mark_blanked(const std::vector<Impulse>& pulses)
{
    std::vector<char>& blanking = d_empty_model.blanking;
    blanking.assign(d_band.size(), kept);
    const auto band_sample = [&](std::size_t sample) {
        return blanking.begin() +
               std::lround(1.0 * std::min(sample, d_circuit.size) * d_band.size() / d_circuit.size);
    };
    for (const Impulse& pulse : pulses)
        if (pulse.is_blanked)
            std::fill(band_sample(pulse.first_sample),
                      band_sample(pulse.first_sample + pulse.sample_count), blanked_before);
    // A fit needs something to stand on. A window with less is vetoed.
    if (std::count(blanking.begin(), blanking.end(), kept) <
        static_cast<long>(blanking.size() / 2)) {
        blanking.assign(d_band.size(), kept);
        std::fill_n(blanking.begin(), blanking.size() / 2, blanked_before);
    }
}

float Observation::noise_v(float band_noise_v2) const
{
    return d_spectrum.noise_v(band_noise_v2 * hann_noise_bins / d_band.size());
}

float Observation::min_noise_v2(float amplitude_v) const
{
    return d_band.size() * square(amplitude_v) / (2 * max_signal_nats);
}

float Observation::local_floor_v2(double frequency_hz) const
{
    std::array<float, 2 * local_reach_bins + 1> powers_v2{};
    const long last = d_spectrum.bin_count() - 1;
    const long first = std::lround(frequency_hz / d_spectrum.bin_hz()) - local_reach_bins;
    for (long i = 0; i < static_cast<long>(powers_v2.size()); ++i)
        powers_v2[i] = d_spectrum.power_v2()[std::clamp(first + i, 0L, last)];
    // Lines may fill most of these bins, so only the lower quartile is taken for noise.
    constexpr float quartile_over_mean = 0.288F;
    return quantile(powers_v2, 0.25) / quartile_over_mean;
}

void Observation::drop_peaks_of_noise()
{
    const auto is_noise = [&](const Line& line) {
        if (d_band.gain(line.frequency_hz) == 0)
            return false;
        const float floor_v2 = local_floor_v2(line.frequency_hz);
        return floor_v2 > min_hump_ratio * d_floor_v2 &&
               d_spectrum.power_near_v2(line.frequency_hz) < min_local_snr * floor_v2;
    };
    d_lines.erase(std::remove_if(d_lines.begin(), d_lines.end(), is_noise), d_lines.end());
}

float Observation::peak_v(double frequency_hz, double reach_hz) const
{
    const double last = d_spectrum.bin_count() - 1.0;
    const auto bin = [&](double hz) {
        return d_spectrum.power_v2() + std::lround(std::clamp(hz / d_spectrum.bin_hz(), 0.0, last));
    };
    return std::sqrt(
        *std::max_element(bin(frequency_hz - reach_hz), bin(frequency_hz + reach_hz) + 1));
}

} // namespace gr::trc::dsp::track
