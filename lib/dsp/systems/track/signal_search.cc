// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/signal_search.h"

#include <algorithm>
#include <array>

namespace gr::trc::dsp::track {

namespace {

constexpr std::size_t timings = 16;
constexpr double min_shaping_nats = 40;
constexpr std::array<float, 13> duties = {0.5F,  0.2F, 0.25F, 0.3F, 0.35F, 0.4F, 0.45F,
                                          0.55F, 0.6F, 0.65F, 0.7F, 0.75F, 0.8F};
// Half a step of this grid leaves 0.1 % of the signal's energy unexplained.
constexpr int restart_steps = 16;
const std::array<KeyingShape, 7> filters = {
    {{}, {0.5F, 0.2F}, {0.5F, 0.4F}, {0.5F, 0.8F}, {0.5F, 0, 3}, {0.5F, 0, 1}, {0.5F, 0.8F, 1}}};

} // namespace

SignalSearch::SignalSearch(const Circuit& circuit, const Band& band, BandFit& fit, BandGrid& grid)
    : d_circuit(circuit), d_band(band), d_fit(fit), d_grid(grid), d_first_timings(timings),
      d_third_timings(timings), d_matches(timings)
{
    d_first_timings.set_phasors({0, 1.0 / timings});
    d_third_timings.set_phasors({0, 3.0 / timings});
}

//! Roughly the share of a line there that the fitted lines would not take up.
float SignalSearch::free_share(double frequency_hz) const
{
    float share = 1;
    for (const BandLine& line : d_fit.model().lines) {
        const float cycles = (frequency_hz - line.frequency_hz) * d_band.window_s();
        if (std::abs(cycles) >= 1)
            continue;
        const float sinc = (1 - square(cycles)) * (1 - 0.6F * square(cycles));
        const float snr = line.expected_v2 * d_fit.line_energy();
        const float grip = line.has_free_amplitude() ? 1 : snr / (1 + snr);
        const float spread = std::abs(line.sweep_hz_per_s) * square(d_band.window_s());
        share *= 1 - grip * square(sinc) / std::max(1.0F, spread / 2);
    }
    return share;
}

KeyedCarrier SignalSearch::best_on_grid()
{
    d_grid.transform(d_fit.weighted_residual(), d_fit.line_energy());
    const KeyingShape sharp;
    const float first = sharp.coefficient(1).real();
    const float third = sharp.coefficient(3).real();
    const double min_v = d_fit.penalties().min_signal_v();
    const float scale = 1 / std::sqrt(d_fit.line_energy());
    const int carrier_steps = d_circuit.tolerance_hz / d_grid.step_hz();
    const int modulation_steps = modulation_tolerance * d_circuit.modulation_hz / d_grid.step_hz();

    KeyedCarrier best;
    double best_nats = -INFINITY;
    for (int i = -carrier_steps; i <= carrier_steps; ++i) {
        for (int j = -modulation_steps; j <= modulation_steps; ++j) {
            KeyedCarrier keyed;
            keyed.carrier_hz = d_circuit.carrier_hz + i * d_grid.step_hz();
            keyed.modulation_hz = d_circuit.modulation_hz + j * d_grid.step_hz();
            const auto line = [&](int order) {
                return scale * d_grid.correlation(keyed.line_hz(order));
            };
            const auto share = [&](int order) { return free_share(keyed.line_hz(order)); };

            std::fill(d_matches.re.begin(), d_matches.re.end(), sharp.duty * line(0).real());
            std::fill(d_matches.im.begin(), d_matches.im.end(), sharp.duty * line(0).imag());
            add_with_conjugate(d_matches, d_first_timings, first * line(-1), first * line(1));
            add_with_conjugate(d_matches, d_third_timings, third * line(-3), third * line(3));
            std::size_t timing = 0;
            for (std::size_t t = 1; t < timings; ++t)
                timing = power(d_matches[t]) > power(d_matches[timing]) ? t : timing;

            const double match = std::sqrt(power(d_matches[timing])) / scale;
            const double energy =
                d_fit.line_energy() *
                (square(sharp.duty) * share(0) + square(first) * (share(-1) + share(1)) +
                 square(third) * (share(-3) + share(3)) + 0.005);
            const double amplitude_v = std::max(match / energy, min_v);
            const double nats = amplitude_v * (2 * match - amplitude_v * energy) -
                                d_fit.penalties().detuning(keyed.carrier_hz) -
                                d_fit.penalties().modulation_prior().nats(keyed.modulation_hz);
            if (nats > best_nats || best.carrier_hz == 0) {
                best_nats = nats;
                best = keyed;
                best.keying_turns = static_cast<double>(timing) / timings;
            }
        }
    }
    return best;
}

void SignalSearch::refine_signal()
{
    for (int round = 0;
         round < BandFit::max_rounds && d_fit.refine_signal() > BandFit::settled_nats; ++round) {
    }
}

void SignalSearch::place_signal()
{
    const std::optional<KeyedCarrier> before = d_fit.model().signal;
    if (before)
        d_fit.set_signal(std::nullopt);
    const KeyedCarrier found = best_on_grid();
    const bool is_same =
        before && std::abs(before->carrier_hz - found.carrier_hz) < d_grid.step_hz() &&
        std::abs(std::remainder(before->keying_turns - found.keying_turns, 1)) < 1.0 / timings;
    d_fit.set_signal(is_same ? before : found);
    refine_signal();
    if (before && !is_same)
        d_fit.try_signal(*before);
}

void SignalSearch::shape_signal()
{
    // A better shape gives better timing, and that in turn a better shape.
    for (int round = 0; round < BandFit::max_rounds && reshape_signal(); ++round) {
    }
}

bool SignalSearch::reshape_signal()
{
    const KeyedCarrier signal = *d_fit.model().signal;
    if (d_fit.penalties().signal_energy_nats(std::abs(signal.amplitude_v)) < min_shaping_nats)
        return false;

    // The amplitudes that the signal's lines really have, with its timing taken out.
    constexpr int highest = 5;
    d_grid.transform(d_fit.weighted_residual(), d_fit.line_energy());
    constexpr int line_count = 2 * highest + 1;
    std::array<cdouble, line_count> lines_v;
    for (int order = -highest; order <= highest; ++order)
        lines_v[order + highest] = cdouble(signal.amplitude_v * signal.shape.coefficient(order)) +
                                   cdouble(d_grid.correlation(signal.line_hz(order))) *
                                       phasor(-order * signal.keying_turns) / d_fit.line_energy();
    const auto gain_nats = [&](const KeyingShape& shape) {
        cdouble match = 0;
        double energy = 0;
        for (int order = -highest; order <= highest; ++order) {
            const cdouble share = shape.coefficient(order);
            match += std::conj(share) * lines_v[highest + order];
            energy += power(share);
        }
        return d_fit.line_energy() * power(match) / energy - Penalties::shape(shape);
    };

    KeyedCarrier best = signal;
    double best_nats = gain_nats(best.shape);
    const auto consider = [&](KeyingShape shape, float duty, float restart_turns) {
        shape.duty = duty;
        shape.restart_turns = restart_turns;
        if (const double nats = gain_nats(shape); nats > best_nats) {
            best_nats = nats;
            best.shape = shape;
        }
    };
    // Only a restart makes the sidebands unequal. No restart is always tried: the lines may be
    // those of a plain carrier that is out of tune.
    const double offset_turns = (signal.carrier_hz - d_circuit.carrier_hz) / signal.modulation_hz;
    const double reach_turns = d_circuit.tolerance_hz / signal.modulation_hz;
    const double unevenness_v = std::abs(lines_v[highest - 1]) - std::abs(lines_v[highest + 1]);
    for (const float duty : duties)
        consider(best.shape, duty, best.shape.restart_turns);
    consider(best.shape, best.shape.duty, 0);
    if (square(unevenness_v) * d_fit.line_energy() > Penalties::restart_nats ||
        !d_circuit.is_on_tune(signal.carrier_hz))
        for (double step = std::ceil((offset_turns - reach_turns) * restart_steps);
             step <= (offset_turns + reach_turns) * restart_steps; ++step)
            consider(best.shape, best.shape.duty, step / restart_steps);
    // The filter comes last, since it can mimic the effect of the duty on the odd sidebands.
    for (const KeyingShape& filter : filters)
        consider(filter, best.shape.duty, best.shape.restart_turns);
    if (best_nats <= gain_nats(signal.shape) || d_fit.try_signal(best) == 0)
        return false;
    refine_signal();
    return true;
}

} // namespace gr::trc::dsp::track
