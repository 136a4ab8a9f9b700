// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/search.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <volk/volk.h>

namespace gr::trc::dsp::track {

namespace {

// The grid and the neighbours' share of a line hide up to this much of what it will gain.
constexpr double hidden_gain_nats = 1;
// In cycles over the window squared. An accelerating train's harmonics sweep up to some 25 Hz/s.
constexpr std::array<double, 7> sweeps = {3, 6, 9.5, 13, 17, 21, 26};
constexpr double min_gated_snr = 8;
constexpr int min_long_burst_samples = 7;

} // namespace

BandSearch::BandSearch(const Circuit& circuit)
    : d_circuit(circuit), d_band(circuit), d_fit(circuit, d_band), d_grid(d_band),
      d_signal(circuit, d_band, d_fit, d_grid), d_hann(d_band.size()), d_wave(d_band.size())
{
    for (std::size_t n = 0; n < d_hann.size(); ++n)
        d_hann[n] = square(std::sin(pi * (n + 0.5) / d_hann.size()));
}

BandSearch::Candidate BandSearch::strongest_line(double sweep_hz_per_s, const Gate& gate)
{
    BandLine pattern;
    pattern.frequency_hz = d_band.centre_hz();
    pattern.sweep_hz_per_s = -sweep_hz_per_s;
    pattern.gate = gate;
    if (sweep_hz_per_s == 0 && gate.is_open()) {
        d_grid.transform(d_fit.weighted_residual(), d_fit.line_energy());
    } else {
        pattern.write(d_band, d_wave);
        multiply(d_wave, d_wave, d_fit.weighted_residual());
        d_grid.transform(d_wave, d_fit.line_energy());
    }
    const double on_share = 1 - static_cast<double>(gate.off_count()) / d_band.size();
    const std::size_t size = d_grid.nats().size();
    const auto candidate_at = [&](std::size_t k) {
        const float low = d_grid.nats()[(k + size - 1) % size];
        const float high = d_grid.nats()[(k + 1) % size];
        const float bend = 2 * d_grid.nats()[k] - low - high;
        const double offset = bend > 0 ? std::clamp((high - low) / (2 * bend), -0.5F, 0.5F) : 0;
        Candidate candidate;
        candidate.line.frequency_hz =
            d_band.centre_hz() + (k + offset - (k < size / 2 ? 0.0 : size)) * d_grid.step_hz();
        candidate.line.sweep_hz_per_s = sweep_hz_per_s;
        candidate.line.gate = gate;
        candidate.gain_nats = d_grid.nats()[k] / on_share - d_fit.penalties().line(candidate.line);
        return candidate;
    };

    std::uint32_t peak = 0;
    volk_32f_index_max_32u(&peak, d_grid.nats().data(), size);
    // A line on the carrier is cheaper, so it may win without being the strongest.
    std::size_t near = d_grid.bin_of(d_circuit.carrier_hz);
    const int steps = d_circuit.tolerance_hz / d_grid.step_hz();
    for (int i = -steps; i <= steps; ++i) {
        const std::size_t k = d_grid.bin_of(d_circuit.carrier_hz + i * d_grid.step_hz());
        near = d_grid.nats()[k] > d_grid.nats()[near] ? k : near;
    }
    const Candidate anywhere = candidate_at(peak);
    const Candidate on_carrier = candidate_at(near);
    return on_carrier.gain_nats > anywhere.gain_nats ? on_carrier : anywhere;
}

//! Whether much more lies beside a peak than its own sidelobes and the noise.
bool BandSearch::is_broad(double frequency_hz, double peak_nats) const
{
    constexpr int reach = 5 * BandGrid::padding;
    double sum_nats = 0;
    for (int i = -reach; i <= reach; ++i)
        sum_nats +=
            d_grid.nats()[d_grid.bin_of(frequency_hz + i * d_grid.step_hz())] / BandGrid::padding;
    return sum_nats > 1.3 * peak_nats + 18;
}

BandSearch::Candidate BandSearch::next_line()
{
    Candidate best = strongest_line(0);
    const double peak_hz = best.line.frequency_hz;
    const bool may_sweep = is_broad(peak_hz, d_grid.nats()[d_grid.bin_of(peak_hz)]);

    // The signal has taken up part of any line that lies on one of its own.
    for (int order = -1; order <= 1 && d_fit.model().signal; ++order) {
        const double frequency_hz = d_fit.model().signal->line_hz(order);
        const double penalty_nats = d_fit.penalties().unknown_line(frequency_hz);
        const double seen_nats = d_grid.nats()[d_grid.bin_of(frequency_hz)];
        if (seen_nats < penalty_nats / 4)
            continue;
        d_band.write_line(d_wave, frequency_hz);
        const double share = std::max(d_fit.free_energy(d_wave) / d_fit.line_energy(), 0.05);
        if (seen_nats / share - penalty_nats > best.gain_nats) {
            best = {};
            best.line.frequency_hz = frequency_hz;
            best.gain_nats = seen_nats / share - penalty_nats;
        }
    }
    for (std::size_t i = 0; may_sweep && i < 2 * sweeps.size(); ++i) {
        const double sweep = (i % 2 ? -1 : 1) * sweeps[i / 2] / square(d_band.window_s());
        const Candidate swept = strongest_line(sweep);
        best = swept.gain_nats > best.gain_nats ? swept : best;
    }
    if (const Gate& gate = d_fit.model().switching; !gate.is_open()) {
        const Candidate switched = strongest_line(0, gate);
        best = switched.gain_nats > best.gain_nats ? switched : best;
    }
    return best;
}

bool BandSearch::adopt(const BandLine& line)
{
    const double before_nats = d_fit.cost_nats();
    if (!d_fit.add_line(line))
        return false;
    const std::size_t added = d_fit.model().lines.size() - 1;
    for (int round = 0; round < BandFit::max_rounds; ++round)
        if (d_fit.refine_gate(added) + d_fit.refine_line(added) < BandFit::settled_nats)
            break;
    if (d_fit.cost_nats() < before_nats)
        return true;
    d_fit.remove_line(added);
    return false;
}

void BandSearch::settle(bool with_bursts)
{
    for (int round = 0; round < BandFit::max_rounds; ++round) {
        double gained_nats = d_fit.model().signal ? d_fit.refine_signal() : 0;
        for (std::size_t i = 0; i < d_fit.model().lines.size(); ++i) {
            // A weak line of a series is placed better by the series than by the band.
            const BandLine& line = d_fit.model().lines[i];
            const double snr = power(cdouble(line.amplitude_v)) * d_fit.line_energy();
            if (snr > min_gated_snr)
                gained_nats += d_fit.refine_gate(i);
            if (snr * square(line.frequency.deviation * d_band.window_s()) > 0.03)
                gained_nats += d_fit.refine_line(i);
        }
        gained_nats += d_fit.review_lines() + (with_bursts ? d_fit.review_bursts() : 0);
        if (gained_nats < 3 * BandFit::settled_nats)
            return;
    }
}

void BandSearch::pursue_lines(std::size_t max_count)
{
    for (std::size_t step = 0; step < max_count; ++step) {
        const Candidate next = next_line();
        if (next.gain_nats < -hidden_gain_nats || !adopt(next.line))
            return;
        if (d_fit.model().signal && d_circuit.is_near_signal(next.line.frequency_hz, 3))
            d_signal.place_signal();
        settle();
    }
}

void BandSearch::reconsider_bursts(const Wave& samples)
{
    const std::vector<char>& blanking = d_fit.model().blanking;
    const bool is_switched = !d_fit.model().switching.is_open();
    if (std::count(blanking.begin(), blanking.end(), blanked_by_fit) <
        (is_switched ? 2 : min_long_burst_samples))
        return;
    const double kept_nats = d_fit.cost_nats();
    d_trial = d_kept = d_fit.model();
    std::replace(d_trial.blanking.begin(), d_trial.blanking.end(), blanked_by_fit, kept);
    d_fit.start(samples, d_trial);
    settle(false);
    for (int step = 0; step < (is_switched ? 2 : 1) * trusted_lines && adopt(next_line().line);
         ++step)
        settle(false);
    settle();
    pursue_lines(trusted_lines);
    if (d_fit.cost_nats() >= kept_nats)
        d_fit.start(samples, d_kept);
}

float BandSearch::excess_noise()
{
    const std::vector<BandLine>& lines = d_fit.model().lines;
    d_wave = d_fit.residual_v();
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const auto is_stronger = [&](const BandLine& other) {
            return other.origin == Origin::unknown &&
                   power(other.amplitude_v) > power(lines[i].amplitude_v);
        };
        if (lines[i].origin == Origin::unknown &&
            std::count_if(lines.begin(), lines.end(), is_stronger) >= trusted_lines)
            add_scaled(d_wave, lines[i].amplitude_v, d_fit.line_wave(i));
    }
    multiply(d_wave, d_wave, d_fit.weights());
    multiply(d_wave, d_wave, d_hann);
    d_grid.transform(d_wave, d_fit.line_energy());
    constexpr float hann_power = 0.375F;
    float excess = 1;
    for (const double reach_hz :
         {1.5 * d_circuit.modulation_hz, 3 * d_circuit.modulation_hz, d_band.flat_hz()}) {
        const std::size_t half = std::min(reach_hz, d_band.flat_hz()) / d_grid.step_hz();
        std::rotate(d_grid.nats().begin(), d_grid.nats().end() - half, d_grid.nats().end());
        const float mean = robust_mean_power(d_grid.nats().data(), 2 * half) / hann_power;
        std::rotate(d_grid.nats().begin(), d_grid.nats().begin() + half, d_grid.nats().end());
        // Under a Hann window, independent values lie two bins apart.
        if (std::log(mean) > 3.5F / std::sqrt(1.0F * half / BandGrid::padding))
            excess = std::max(excess, mean);
    }
    return excess;
}

} // namespace gr::trc::dsp::track
