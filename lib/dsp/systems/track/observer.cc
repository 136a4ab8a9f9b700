// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/observer.h"

#include "dsp/core/quantile.h"
#include "dsp/interference/power_step.h"

#include <algorithm>
#include <array>
#include <volk/volk.h>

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

} // namespace

Observer::Observer(const Circuit& circuit)
    : d_circuit(circuit), d_spectrum(circuit.size, circuit.rate_hz), d_band(d_circuit),
      d_fit(d_circuit, d_band), d_search(d_circuit, d_band, d_fit), d_rest_v(circuit.size),
      d_taper(std::min<std::size_t>(circuit.size / 8,
                                    taper_band_samples * circuit.size / circuit.band_size)),
      d_band_samples(circuit.band_size)
{
    for (std::size_t i = 0; i < d_taper.size(); ++i)
        d_taper[i] = square(std::sin(pi / 2 * (i + 0.5) / d_taper.size()));
}

const Spectrum& Observer::look_at(const Window& window)
{
    d_spectrum.analyse(window.samples_v.data());
    return d_spectrum;
}

float Observer::band_noise_v2(float floor_v2) const
{
    return floor_v2 * d_band.size() / hann_noise_bins;
}

float Observer::floor_of(float band_noise_v2) const
{
    return band_noise_v2 * hann_noise_bins / d_band.size();
}

float Observer::min_noise_v2(float amplitude_v) const
{
    return d_band.size() * square(amplitude_v) / (2 * max_signal_nats);
}

void Observer::take_out(const Window& window, const Impulses& impulses)
{
    d_rest_v = window.samples_v;
    impulses.add_to(d_rest_v.data(), d_circuit.rate_hz, -1, true);

    d_switching = {};
    if (const auto step = find_power_step(d_rest_v.data(), d_rest_v.size())) {
        const std::size_t before = std::lround(step->share_before * d_band.size());
        d_switching = step->rises ? Gate{before, 0} : Gate{0, d_band.size() - before};
    }

    float rms_v = 0;
    float mean_v = 0;
    volk_32f_stddev_and_mean_32f_x2(&rms_v, &mean_v, d_rest_v.data(), d_rest_v.size());
    const float floor_v2 = std::max(d_spectrum.floor_v2(d_circuit.carrier_hz, noise_reach_hz),
                                    floor_of(min_noise_v2(d_circuit.level_v)));
    const bool is_tapered = rms_v > min_tapered_rms_ratio * d_spectrum.noise_v(floor_v2);
    for (std::size_t i = 0; is_tapered && i < d_taper.size(); ++i)
        for (float* volts : {&d_rest_v[i], &d_rest_v[d_rest_v.size() - 1 - i]})
            *volts = mean_v + d_taper[i] * (*volts - mean_v);

    if (is_tapered || !impulses.pulses.empty() || !impulses.spikes.empty())
        d_spectrum.analyse(d_rest_v.data());
    d_floor_v2 = d_spectrum.floor_v2(d_circuit.carrier_hz, noise_reach_hz);
    // Rounding errors and far sidelobes are lines too, but not of interest.
    d_spectrum.find_lines(d_lines, max_lines,
                          std::max<float>(1e-5F * rms_v, 2e-3 * d_circuit.level_v));
    drop_peaks_of_noise();
    d_own =
        find_keyed(d_lines, d_circuit.carrier_hz, d_circuit.tolerance_hz, d_circuit.modulation_hz);
    d_band.cut(d_spectrum, d_band_samples);
}

float Observer::local_floor_v2(double frequency_hz) const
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

void Observer::drop_peaks_of_noise()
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

float Observer::peak_v(double frequency_hz, double reach_hz) const
{
    const double last = d_spectrum.bin_count() - 1.0;
    const auto bin = [&](double hz) {
        return d_spectrum.power_v2() + std::lround(std::clamp(hz / d_spectrum.bin_hz(), 0.0, last));
    };
    return std::sqrt(
        *std::max_element(bin(frequency_hz - reach_hz), bin(frequency_hz + reach_hz) + 1));
}

float Observer::max_signal_v() const
{
    float signal_v = INFINITY;
    for (int order = -1; order <= 1; ++order)
        signal_v = std::min(signal_v, peak_v(d_circuit.carrier_hz + order * d_circuit.modulation_hz,
                                             d_circuit.tolerance_hz) /
                                          KeyingShape().coefficient(order).real());
    return signal_v;
}

void Observer::begin(Estimates& estimates) const
{
    const float line_v = peak_v(d_circuit.carrier_hz, d_band.rate_hz() / 2);

    // A hump of noise on the carrier counts as far as it is beyond chance.
    const float floor_v2 =
        std::max(d_floor_v2, local_floor_v2(d_circuit.carrier_hz) - min_hump_ratio * d_floor_v2);
    estimates.noise_v = d_spectrum.noise_v(floor_v2);
    BandModel& model = estimates.band;
    model.noise_v2 = std::max({band_noise_v2(floor_v2),
                               min_noise_v2(std::max<float>(d_circuit.level_v, max_signal_v())),
                               d_band.size() * square(line_v) / max_line_nats});
    model.signal.reset();
    model.lines.clear();
    model.switching = d_switching;
    model.is_blanked.assign(d_band.size(), 0);
}

} // namespace gr::trc::dsp::track
