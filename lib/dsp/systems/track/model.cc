// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/model.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr double line_nats = 9.5;
// A line on the carrier is what the receiver must not be fooled by, so it is thought likelier.
constexpr double carrier_line_nats = 7.25;
constexpr double line_nats_at_snr = 15;
// The search over the signal's phase, timing and frequency.
constexpr double search_nats = 6.25;
// Noise alone lifts the best match above this in only a few windows of a thousand.
constexpr double min_match_nats = 10;
// Generators are mostly on tune: the half-width of the Cauchy prior of their error.
constexpr double usual_detuning_hz = 0.4;
constexpr double threshold_clearance_sigmas = 4;
// A duty or a filter is one choice among about e^2.
constexpr double shape_choice_nats = 2;

} // namespace

void BandLine::write(const Band& band, Wave& wave) const
{
    band.write_line(wave, frequency_hz, sweep_hz_per_s);
    for (std::vector<float>* part : {&wave.re, &wave.im}) {
        std::fill_n(part->begin(), gate.off_before, 0.0F);
        std::fill_n(part->rbegin(), gate.off_after, 0.0F);
    }
}

bool BandLine::stays_on(double other_hz, const Band& band) const
{
    // In cycles over the window. At either bound, about half of the one is left beside the other.
    return std::abs(frequency_hz - other_hz) * band.window_s() < 0.45 &&
           std::abs(sweep_hz_per_s) * square(band.window_s()) < 3.5 &&
           2 * gate.off_count() < band.size();
}

Penalties::Penalties(const Circuit& circuit, float noise_v2)
    : d_circuit(&circuit), d_nats_per_v2(circuit.band_size / static_cast<double>(noise_v2)),
      d_window_nats(std::log(circuit.window_s)),
      d_detuning_hz(std::min(usual_detuning_hz, circuit.tolerance_hz / 2))
{
    // In strong noise the hypotheses are "the level" and "nothing". As the noise falls they close
    // in on the threshold, so that a clean signal is judged by the threshold alone.
    const double sigma_v = 1 / std::sqrt(d_nats_per_v2);
    const double clearance_v =
        std::min(threshold_clearance_sigmas * sigma_v, circuit.level_v - circuit.threshold_v());
    d_min_signal_v = circuit.threshold_v() + clearance_v;
    d_max_residual_v = std::max(0.0, circuit.threshold_v() - clearance_v);

    // Where the level sinks into the noise, the penalty rises to keep false signals rare.
    const double energy = std::max(signal_energy_nats(d_min_signal_v), min_match_nats);
    d_search_nats = std::max(search_nats, 2 * std::sqrt(min_match_nats * energy) - energy);
    d_search_nats += d_window_nats;
}

double Penalties::signal_energy_nats(float amplitude_v) const
{
    return d_nats_per_v2 * square<double>(amplitude_v) / 2;
}

double Penalties::unknown_line(double frequency_hz) const
{
    const bool on_carrier =
        std::abs(frequency_hz - d_circuit->carrier_hz) < d_circuit->tolerance_hz;
    return (on_carrier ? carrier_line_nats : line_nats) + d_window_nats;
}

double Penalties::line(const BandLine& line) const
{
    const double power_v2 = power(cdouble(line.amplitude_v));
    const double switching_nats = line.gate.is_open() ? 0 : gate_nats;
    if (line.origin != Origin::unknown)
        return switching_nats + line.frequency.nats(line.frequency_hz) +
               line.sweep.nats(line.sweep_hz_per_s) +
               (line.is_outsized ? outsized_nats : power_v2 / line.expected_v2);
    // The stronger a line, the more finely its frequency and phase had to be chosen.
    const float strength = std::max(1.0, d_nats_per_v2 * power_v2 / line_nats_at_snr);
    return switching_nats + unknown_line(line.frequency_hz) + std::log(strength) +
           (line.sweep_hz_per_s != 0 ? sweep_nats : 0);
}

double Penalties::detuning(double carrier_hz) const
{
    const float error = (carrier_hz - d_circuit->carrier_hz) / d_detuning_hz;
    return std::log(1 + square(error));
}

Prior Penalties::carrier_prior(double carrier_hz) const
{
    const double width_hz2 = square(d_detuning_hz);
    return {d_circuit->carrier_hz,
            std::sqrt((width_hz2 + square(carrier_hz - d_circuit->carrier_hz)) / 2)};
}

Prior Penalties::modulation_prior() const
{
    return {d_circuit->modulation_hz, modulation_tolerance / 3 * d_circuit->modulation_hz};
}

double Penalties::shape(const KeyingShape& shape)
{
    const bool is_filtered =
        shape.rounding != 0 || shape.highest_order != KeyingShape::unfiltered_order;
    return shape_choice_nats * ((shape.duty != KeyingShape().duty) + is_filtered) +
           (shape.restart_turns != 0 ? restart_nats : 0);
}

double Penalties::signal(const KeyedCarrier& signal) const
{
    return d_search_nats + detuning(signal.oscillator_hz()) +
           modulation_prior().nats(signal.modulation_hz) + shape(signal.shape);
}

double Penalties::total(const BandModel& model) const
{
    return (model.signal ? signal(*model.signal) : 0) + interference(model);
}

double Penalties::interference(const BandModel& model) const
{
    double nats = 0;
    for (const BandLine& each : model.lines)
        nats += line(each);

    const std::vector<char>& blanking = model.blanking;
    int samples = blanking[0] == blanked_by_fit;
    int bursts = 0;
    for (std::size_t n = 1; n < blanking.size(); ++n) {
        samples += blanking[n] == blanked_by_fit;
        bursts += int{blanking[n] == blanked_by_fit} & int{blanking[n - 1] == kept};
    }
    // The window's own edges are bursts to be expected.
    bursts -= blanking.back() == blanked_by_fit && bursts > 0;
    return nats + burst_nats * bursts + blanked_sample_nats * samples;
}

} // namespace gr::trc::dsp::track
