#include "dsp/track/search.h"

#include <algorithm>
#include <array>
#include <volk/volk.h>

namespace gr::trc::dsp::track {

namespace {

constexpr std::size_t padding = 4;
constexpr std::size_t timings = 16;
constexpr int most_rounds = 6;
constexpr double settled_nats = 0.3;
// The grid and the neighbours' share of a line hide up to this much of what it will gain.
constexpr double hidden_gain_nats = 1;
// In cycles over the window squared. An accelerating train's harmonics sweep up to some 25 Hz/s.
constexpr std::array<double, 7> sweeps = {3, 6, 9.5, 13, 17, 21, 26};
constexpr double least_shaping_nats = 40;
constexpr double least_gated_snr = 8;
constexpr int least_long_burst_samples = 7;
constexpr std::array<float, 7> duties = {0.5F, 0.35F, 0.4F, 0.45F, 0.55F, 0.6F, 0.65F};
const std::array<KeyingShape, 7> filters = {
    {{}, {0.5F, 0.2F}, {0.5F, 0.4F}, {0.5F, 0.8F}, {0.5F, 0, 3}, {0.5F, 0, 1}, {0.5F, 0.8F, 1}}};

} // namespace

BandSearch::BandSearch(const Circuit& circuit, Band& band, BandFit& fit)
    : d_circuit(circuit), d_band(band), d_fit(fit), d_fft(padding * band.size()),
      d_grid_hz(band.rate_hz() / d_fft.size()), d_centring(d_fft.size()), d_power(d_fft.size()),
      d_hann(band.size()), d_wave(band.size()), d_first_timings(timings), d_third_timings(timings),
      d_matches(timings)
{
    for (std::size_t k = 0; k < d_fft.size(); ++k) {
        const double signed_bin = k < d_fft.size() / 2 ? k : k - static_cast<double>(d_fft.size());
        d_centring[k] = phasor(-signed_bin * d_grid_hz * band.times_s()[0]);
    }
    for (std::size_t n = 0; n < band.size(); ++n)
        d_hann[n] = square(std::sin(pi * (n + 0.5) / band.size()));
    d_first_timings.set_phasors({0, 1.0 / timings});
    d_third_timings.set_phasors({0, 3.0 / timings});
}

void BandSearch::transform(const Wave& wave)
{
    cfloat* input = d_fft.input();
    for (std::size_t n = 0; n < wave.size(); ++n)
        input[n] = wave[n];
    const cfloat* bins = d_fft.run();
    // Scaled first: the square of a bare correlation could leave a float's range.
    const float scale = 1 / std::sqrt(d_fit.line_energy());
    for (std::size_t k = 0; k < d_power.size(); ++k)
        d_power[k] = power(scale * bins[k]);
}

std::size_t BandSearch::bin_of(double frequency_hz) const
{
    const double bin = (frequency_hz - d_band.centre_hz()) / d_grid_hz + 2.0 * d_fft.size() + 0.5;
    return static_cast<std::size_t>(bin) % d_fft.size();
}

cfloat BandSearch::correlation(double frequency_hz) const
{
    const std::size_t bin = bin_of(frequency_hz);
    return d_fft.output()[bin] * d_centring[bin];
}

//! Roughly the share of a line there that the fitted lines would not take up.
float BandSearch::free_share(double frequency_hz) const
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

KeyedCarrier BandSearch::best_on_grid()
{
    transform(d_fit.weighted_residual());
    const KeyingShape sharp;
    const float first = sharp.coefficient(1).real();
    const float third = sharp.coefficient(3).real();
    const double least_v = d_fit.prices().least_signal_v();
    const float scale = 1 / std::sqrt(d_fit.line_energy());
    const int carrier_steps = d_circuit.tolerance_hz / d_grid_hz;
    const int modulation_steps = modulation_tolerance * d_circuit.modulation_hz / d_grid_hz;

    KeyedCarrier best;
    double best_nats = -INFINITY;
    for (int i = -carrier_steps; i <= carrier_steps; ++i) {
        for (int j = -modulation_steps; j <= modulation_steps; ++j) {
            KeyedCarrier keyed;
            keyed.carrier_hz = d_circuit.carrier_hz + i * d_grid_hz;
            keyed.modulation_hz = d_circuit.modulation_hz + j * d_grid_hz;
            const auto line = [&](int order) { return scale * correlation(keyed.line_hz(order)); };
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
            const double amplitude_v = std::max(match / energy, least_v);
            const double nats = amplitude_v * (2 * match - amplitude_v * energy) -
                                d_fit.prices().detuning(keyed.carrier_hz) -
                                d_fit.prices().modulation_belief().nats(keyed.modulation_hz);
            if (nats > best_nats || best.carrier_hz == 0) {
                best_nats = nats;
                best = keyed;
                best.keying_turns = static_cast<double>(timing) / timings;
            }
        }
    }
    return best;
}

void BandSearch::refine_signal()
{
    for (int round = 0; round < most_rounds && d_fit.refine_signal() > settled_nats; ++round) {
    }
}

void BandSearch::place_signal()
{
    const std::optional<KeyedCarrier> before = d_fit.model().signal;
    if (before)
        d_fit.set_signal(std::nullopt);
    const KeyedCarrier found = best_on_grid();
    const bool is_same =
        before && std::abs(before->carrier_hz - found.carrier_hz) < d_grid_hz &&
        std::abs(std::remainder(before->keying_turns - found.keying_turns, 1)) < 1.0 / timings;
    d_fit.set_signal(is_same ? before : found);
    refine_signal();
    if (before && !is_same)
        d_fit.try_signal(*before);
}

void BandSearch::shape_signal()
{
    // A better shape gives better timing, and that in turn a better shape.
    for (int round = 0; round < most_rounds && reshape_signal(); ++round) {
    }
}

bool BandSearch::reshape_signal()
{
    const KeyedCarrier signal = *d_fit.model().signal;
    if (d_fit.prices().signal_energy_nats(std::abs(signal.amplitude_v)) < least_shaping_nats)
        return false;

    // The amplitudes that the signal's lines really have, with its timing taken out.
    constexpr int highest = 5;
    transform(d_fit.weighted_residual());
    std::array<cdouble, 2 * highest + 1> lines_v;
    for (int order = -highest; order <= highest; ++order)
        lines_v[order + highest] = cdouble(signal.amplitude_v * signal.shape.coefficient(order)) +
                                   cdouble(correlation(signal.line_hz(order))) *
                                       phasor(-order * signal.keying_turns) / d_fit.line_energy();
    const auto gain_nats = [&](const KeyingShape& shape) {
        cdouble match = shape.duty * 1.0 * lines_v[highest];
        double energy = square(shape.duty);
        for (int order = 1; order <= highest; ++order) {
            const cdouble share = shape.coefficient(order);
            match += std::conj(share) * lines_v[highest + order] + share * lines_v[highest - order];
            energy += 2 * power(share);
        }
        return d_fit.line_energy() * power(match) / energy - Prices::shape(shape);
    };

    KeyedCarrier best = signal;
    double best_nats = gain_nats(best.shape);
    const auto consider = [&](KeyingShape shape, float duty) {
        shape.duty = duty;
        if (const double nats = gain_nats(shape); nats > best_nats) {
            best_nats = nats;
            best.shape = shape;
        }
    };
    // The duty comes first: a filter can mimic its effect on the odd sidebands, but not on the
    // even.
    for (const float duty : duties)
        consider(best.shape, duty);
    for (const KeyingShape& filter : filters)
        consider(filter, best.shape.duty);
    if (best_nats <= gain_nats(signal.shape) || d_fit.try_signal(best) == 0)
        return false;
    refine_signal();
    return true;
}

BandSearch::Candidate BandSearch::strongest_line(double sweep_hz_per_s, const Gate& gate)
{
    BandLine pattern;
    pattern.frequency_hz = d_band.centre_hz();
    pattern.sweep_hz_per_s = -sweep_hz_per_s;
    pattern.gate = gate;
    if (sweep_hz_per_s == 0 && gate.is_open()) {
        transform(d_fit.weighted_residual());
    } else {
        pattern.write(d_band, d_wave);
        multiply(d_wave, d_wave, d_fit.weighted_residual());
        transform(d_wave);
    }
    const double on_share = 1 - static_cast<double>(gate.off_count()) / d_band.size();
    const std::size_t size = d_power.size();
    const auto candidate_at = [&](std::size_t k) {
        const float low = d_power[(k + size - 1) % size];
        const float high = d_power[(k + 1) % size];
        const float bend = 2 * d_power[k] - low - high;
        const double offset = bend > 0 ? std::clamp((high - low) / (2 * bend), -0.5F, 0.5F) : 0;
        Candidate candidate;
        candidate.line.frequency_hz =
            d_band.centre_hz() + (k + offset - (k < size / 2 ? 0.0 : size)) * d_grid_hz;
        candidate.line.sweep_hz_per_s = sweep_hz_per_s;
        candidate.line.gate = gate;
        candidate.gain_nats = d_power[k] / on_share - d_fit.prices().line(candidate.line);
        return candidate;
    };

    std::uint32_t peak = 0;
    volk_32f_index_max_32u(&peak, d_power.data(), size);
    // A line on the carrier is cheaper, so it may win without being the strongest.
    std::size_t near = bin_of(d_circuit.carrier_hz);
    const int steps = d_circuit.tolerance_hz / d_grid_hz;
    for (int i = -steps; i <= steps; ++i) {
        const std::size_t k = bin_of(d_circuit.carrier_hz + i * d_grid_hz);
        near = d_power[k] > d_power[near] ? k : near;
    }
    const Candidate anywhere = candidate_at(peak);
    const Candidate on_carrier = candidate_at(near);
    return on_carrier.gain_nats > anywhere.gain_nats ? on_carrier : anywhere;
}

//! Whether much more lies beside a peak than its own sidelobes and the noise.
bool BandSearch::is_broad(double frequency_hz, double peak_nats) const
{
    constexpr int reach = 5 * padding;
    double sum_nats = 0;
    for (int i = -reach; i <= reach; ++i)
        sum_nats += d_power[bin_of(frequency_hz + i * d_grid_hz)] / padding;
    return sum_nats > 1.3 * peak_nats + 18;
}

BandSearch::Candidate BandSearch::next_line()
{
    Candidate best = strongest_line(0);
    const double peak_hz = best.line.frequency_hz;
    const bool may_sweep = is_broad(peak_hz, d_power[bin_of(peak_hz)]);

    // The signal has taken up part of any line that lies on one of its own.
    for (int order = -1; order <= 1 && d_fit.model().signal; ++order) {
        const double frequency_hz = d_fit.model().signal->line_hz(order);
        const double price_nats = d_fit.prices().unknown_line(frequency_hz);
        const double seen_nats = d_power[bin_of(frequency_hz)];
        if (seen_nats < price_nats / 4)
            continue;
        d_band.write_line(d_wave, frequency_hz);
        const double share = std::max(d_fit.free_energy(d_wave) / d_fit.line_energy(), 0.05);
        if (seen_nats / share - price_nats > best.gain_nats) {
            best = {};
            best.line.frequency_hz = frequency_hz;
            best.gain_nats = seen_nats / share - price_nats;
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
    for (int round = 0; round < most_rounds; ++round)
        if (d_fit.refine_gate(added) + d_fit.refine_line(added) < settled_nats)
            break;
    if (d_fit.cost_nats() < before_nats)
        return true;
    d_fit.remove_line(added);
    return false;
}

void BandSearch::settle(bool with_bursts)
{
    for (int round = 0; round < most_rounds; ++round) {
        double gained_nats = d_fit.model().signal ? d_fit.refine_signal() : 0;
        for (std::size_t i = 0; i < d_fit.model().lines.size(); ++i) {
            // A weak line of a family is placed better by the family than by the band.
            const BandLine& line = d_fit.model().lines[i];
            const double snr = power(cdouble(line.amplitude_v)) * d_fit.line_energy();
            if (snr > least_gated_snr)
                gained_nats += d_fit.refine_gate(i);
            if (snr * square(line.frequency.deviation * d_band.window_s()) > 0.03)
                gained_nats += d_fit.refine_line(i);
        }
        gained_nats += d_fit.review_lines() + (with_bursts ? d_fit.review_bursts() : 0);
        if (gained_nats < 3 * settled_nats)
            return;
    }
}

void BandSearch::pursue_lines(std::size_t most)
{
    for (std::size_t step = 0; step < most; ++step) {
        const Candidate next = next_line();
        if (next.gain_nats < -hidden_gain_nats || !adopt(next.line))
            return;
        if (d_fit.model().signal && d_circuit.is_near_signal(next.line.frequency_hz, 3))
            place_signal();
        settle();
    }
}

void BandSearch::reconsider_bursts(const Wave& samples)
{
    const std::vector<char>& is_blanked = d_fit.model().is_blanked;
    const bool is_switched = !d_fit.model().switching.is_open();
    if (std::count(is_blanked.begin(), is_blanked.end(), 1) <
        (is_switched ? 2 : least_long_burst_samples))
        return;
    const double kept_nats = d_fit.cost_nats();
    d_trial = d_kept = d_fit.model();
    std::fill(d_trial.is_blanked.begin(), d_trial.is_blanked.end(), 0);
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
    transform(d_wave);
    constexpr float hann_power = 0.375F;
    float excess = 1;
    for (const double reach_hz :
         {1.5 * d_circuit.modulation_hz, 3 * d_circuit.modulation_hz, d_band.flat_hz()}) {
        const std::size_t half = std::min(reach_hz, d_band.flat_hz()) / d_grid_hz;
        std::rotate(d_power.begin(), d_power.end() - half, d_power.end());
        const float mean = robust_mean_power(d_power.data(), 2 * half) / hann_power;
        std::rotate(d_power.begin(), d_power.begin() + half, d_power.end());
        // Under a Hann window, independent values lie two bins apart.
        if (std::log(mean) > 3.5F / std::sqrt(1.0F * half / padding))
            excess = std::max(excess, mean);
    }
    return excess;
}

} // namespace gr::trc::dsp::track
