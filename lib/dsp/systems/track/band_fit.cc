// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/band_fit.h"

#include <algorithm>
#include <utility>

namespace gr::trc::dsp::track {

namespace {

constexpr double min_step_nats = 0.15;
// Lines this many cycles apart over the window share under a tenth of each other's slopes.
constexpr double coupled_cycles = 2;
// Beyond these, in cycles over the window, the cost is no longer near its parabola.
constexpr double longest_frequency_step = 0.4;
constexpr double longest_sweep_step = 2.5;
constexpr double longest_keying_step = 0.05;
// Anything shorter is a burst.
constexpr double min_gated_share = 0.1;
constexpr double min_tilt_nats = 2.5;

//! Blanks the samples whose misfit is greater than the penalty of leaving them out.
void mark_bursts(const std::vector<float>& misfit_nats, std::vector<char>& blanking)
{
    constexpr double max_blanked_share = 0.3;
    constexpr float alone_nats = Penalties::burst_nats + Penalties::blanked_sample_nats;
    const std::size_t size = blanking.size();
    // While lines are still unfitted, a burst must stand out of them as well as of the noise.
    const auto above = [&](float nats) {
        return std::count_if(misfit_nats.begin(), misfit_nats.end(),
                             [nats](float x) { return x > nats; });
    };
    float scale = 1;
    while (above(Penalties::blanked_sample_nats * 0.8F * scale) > max_blanked_share * size)
        scale *= 1.5F;

    const float fringe_nats = scale * Penalties::blanked_sample_nats;
    for (std::size_t n = 0; n < size; ++n) {
        const bool follows = n == 0 || blanking[n - 1];
        if (blanking[n] != blanked_before)
            blanking[n] = misfit_nats[n] > (follows ? fringe_nats : scale * alone_nats)
                              ? blanked_by_fit
                              : kept;
    }
    for (std::size_t n = size; n-- > 0;)
        if (!blanking[n] && (n + 1 == size || blanking[n + 1]) && misfit_nats[n] > fringe_nats)
            blanking[n] = blanked_by_fit;
}

} // namespace

BandFit::BandFit(const Circuit& circuit, Band& band)
    : d_circuit(circuit), d_band(band), d_penalties(circuit, 1),
      d_solver(band.size(), BandModel::max_lines + 1), d_weights(band.size()),
      d_misfit_nats(band.size()), d_residual(band.size()), d_weighted_residual(band.size()),
      d_wave(band.size())
{
}

void BandFit::start(const Wave& samples, const BandModel& model)
{
    d_samples = &samples;
    d_model = model;
    d_max_signal_v = INFINITY;
    d_penalties = Penalties(d_circuit, model.noise_v2);
    rebuild();
}

void BandFit::rebuild()
{
    std::transform(d_model.blanking.begin(), d_model.blanking.end(), d_weights.begin(),
                   [weight = 1 / d_model.noise_v2](char blanked) { return blanked ? 0 : weight; });
    d_line_energy = std::count(d_model.blanking.begin(), d_model.blanking.end(), 0) /
                    static_cast<double>(d_model.noise_v2);
    d_solver.reset(*d_samples, d_weights);
    place_signal();
    for (std::size_t line = 0; line < d_model.lines.size(); ++line)
        place_line(line);
    update();
}

void BandFit::place_signal()
{
    if (!d_model.signal)
        return d_solver.clear(signal_column);
    d_band.write_keyed(d_wave, *d_model.signal);
    // A trace of a prior keeps the signal in the fit even where lines span it.
    d_solver.set(signal_column, d_wave, 0) ||
        d_solver.set(signal_column, d_wave, 1e-3 * d_line_energy);
}

bool BandFit::place_line(std::size_t line)
{
    const BandLine& placed = d_model.lines[line];
    placed.write(d_band, d_wave);
    return d_solver.set(line + 1, d_wave,
                        placed.has_free_amplitude() ? 0 : 1.0 / placed.expected_v2);
}

void BandFit::update()
{
    d_residual = *d_samples;
    // Holding the signal down moves every amplitude that is correlated with it.
    cdouble push = 0;
    if (d_model.signal) {
        const cdouble free_v = free_signal_v();
        const double size_v = std::sqrt(power(free_v));
        const cdouble change_v =
            size_v > d_max_signal_v ? (d_max_signal_v / size_v - 1) * free_v : 0;
        push = change_v / signal_variance_v2();
        d_model.signal->amplitude_v = free_v + change_v;
        add_scaled(d_residual, -d_model.signal->amplitude_v, signal_wave());
    }
    for (std::size_t line = 0; line < d_model.lines.size(); ++line) {
        cfloat& amplitude_v = d_model.lines[line].amplitude_v;
        amplitude_v =
            d_solver.amplitude(line + 1) + d_solver.covariance(line + 1, signal_column) * push;
        add_scaled(d_residual, -amplitude_v, line_wave(line));
    }
    multiply(d_weighted_residual, d_residual, d_weights);
    d_cost_nats = dot(d_residual, d_weighted_residual).real() + d_penalties.total(d_model);
}

void BandFit::set_signal(const std::optional<KeyedCarrier>& signal)
{
    d_model.signal = signal;
    place_signal();
    update();
}

void BandFit::limit_signal(double max_v)
{
    d_max_signal_v = max_v;
    update();
}

BandFit::Measurement BandFit::line_with_signal(std::size_t line, cdouble share) const
{
    const cdouble covariance_v2 = d_solver.covariance(line + 1, signal_column);
    return {d_solver.amplitude(line + 1) + share * free_signal_v(),
            d_solver.variance(line + 1) + power(share) * signal_variance_v2() +
                2 * (std::conj(share) * covariance_v2).real()};
}

bool BandFit::add_line(const BandLine& line)
{
    if (d_model.lines.size() == BandModel::max_lines)
        return false;
    d_model.lines.push_back(line);
    if (!place_line(d_model.lines.size() - 1)) {
        remove_line(d_model.lines.size() - 1);
        return false;
    }
    update();
    return true;
}

void BandFit::remove_line(std::size_t line)
{
    d_solver.erase(line + 1);
    d_model.lines[line] = d_model.lines.back();
    d_model.lines.pop_back();
    update();
}

double BandFit::try_signal(const KeyedCarrier& signal)
{
    const double before_nats = d_cost_nats;
    const std::optional<KeyedCarrier> before = d_model.signal;
    set_signal(signal);
    if (d_cost_nats < before_nats)
        return before_nats - d_cost_nats;
    set_signal(before);
    return 0;
}

double BandFit::try_line(std::size_t line, const BandLine& changed)
{
    const double before_nats = d_cost_nats;
    const BandLine before = std::exchange(d_model.lines[line], changed);
    if (place_line(line)) {
        update();
        if (d_cost_nats < before_nats)
            return before_nats - d_cost_nats;
    }
    d_model.lines[line] = before;
    place_line(line);
    update();
    return 0;
}

BandFit::Step BandFit::newton_step(const Wave& slope, cdouble factor, double value,
                                   const Prior& prior, bool is_alone)
{
    const double stiffness = 0.5 / square(prior.deviation);
    const double pull = (std::conj(factor) * cdouble(dot(slope, d_weighted_residual))).real() -
                        stiffness * (value - prior.mean);
    // What stands alone loses nothing of its slope to the other parts.
    const double slope_energy =
        is_alone ? energy(slope) / d_model.noise_v2 : d_solver.free_energy(slope);
    const double curvature = power(factor) * slope_energy + stiffness;
    return curvature > 0 ? Step{pull / curvature, square(pull) / curvature} : Step{};
}

bool BandFit::is_near(const BandLine& line, double frequency_hz, double sweep_hz_per_s) const
{
    const double window_s = d_band.window_s();
    const double reach_hz =
        coupled_cycles / window_s + std::abs(line.sweep_hz_per_s - sweep_hz_per_s) * window_s / 2;
    return !line.gate.is_open() || std::abs(line.frequency_hz - frequency_hz) < reach_hz;
}

bool BandFit::is_near_signal(const BandLine& line) const
{
    const auto is_near_order = [&](int order) {
        return is_near(line, d_model.signal->line_hz(order), 0);
    };
    return d_model.signal && (is_near_order(-1) || is_near_order(0) || is_near_order(1));
}

double BandFit::refine_signal()
{
    const bool is_alone =
        std::none_of(d_model.lines.begin(), d_model.lines.end(),
                     [this](const BandLine& line) { return is_near_signal(line); });
    KeyedCarrier signal = *d_model.signal;
    const cdouble amplitude_v = signal.amplitude_v;
    multiply(d_wave, signal_wave(), d_band.times_s());
    const Step carrier =
        newton_step(d_wave, cdouble(0, two_pi) * amplitude_v, signal.oscillator_hz(),
                    d_penalties.carrier_prior(signal.oscillator_hz()), is_alone);
    d_band.write_keyed(d_wave, signal, true);
    const Step keying = newton_step(d_wave, amplitude_v, 0, {}, is_alone);
    multiply(d_wave, d_wave, d_band.times_s());
    const Step modulation = newton_step(d_wave, amplitude_v, signal.modulation_hz,
                                        d_penalties.modulation_prior(), is_alone);
    if (carrier.gain_nats + keying.gain_nats + modulation.gain_nats < min_step_nats)
        return 0;

    const auto moved = [](double value, double change, double max_change, double nominal,
                          double reach) {
        return std::clamp(value + std::clamp(change, -max_change, max_change), nominal - reach,
                          nominal + reach);
    };
    const double max_hz = longest_frequency_step / d_band.window_s();
    // The lines of a generator that restarts may lie anywhere. Its oscillator is judged later.
    const bool is_on_tune =
        signal.shape.restart_turns == 0 && d_circuit.is_on_tune(signal.carrier_hz);
    signal.carrier_hz = moved(signal.carrier_hz, carrier.change, max_hz, d_circuit.carrier_hz,
                              is_on_tune ? d_circuit.tolerance_hz : d_circuit.modulation_hz);
    signal.modulation_hz =
        moved(signal.modulation_hz, modulation.change, max_hz / 3, d_circuit.modulation_hz,
              2 * modulation_tolerance * d_circuit.modulation_hz);
    signal.keying_turns += std::clamp(keying.change, -longest_keying_step, longest_keying_step);
    return try_signal(signal);
}

double BandFit::refine_line(std::size_t line)
{
    BandLine changed = d_model.lines[line];
    const auto is_neighbour = [&](const BandLine& other) {
        return is_near(other, changed.frequency_hz, changed.sweep_hz_per_s);
    };
    const bool is_alone =
        changed.gate.is_open() && !is_near_signal(changed) &&
        std::count_if(d_model.lines.begin(), d_model.lines.end(), is_neighbour) == 1;
    const cdouble turn_v = cdouble(0, two_pi) * cdouble(changed.amplitude_v);
    multiply(d_wave, line_wave(line), d_band.times_s());
    const Step frequency =
        newton_step(d_wave, turn_v, changed.frequency_hz, changed.frequency, is_alone);
    // About the middle of the time that the line is on, sweep and frequency do not disturb each
    // other.
    const double middle_s =
        (1.0 * changed.gate.off_before - changed.gate.off_after) / (2 * d_band.rate_hz());
    if (middle_s != 0)
        add_scaled(d_wave, -2 * middle_s, line_wave(line));
    multiply(d_wave, d_wave, d_band.times_s());
    // The line's own phase takes up the mean of t^2.
    if (is_alone)
        add_scaled(d_wave, -square(d_band.window_s()) / 12, line_wave(line));
    Step sweep = newton_step(d_wave, turn_v / 2.0, changed.sweep_hz_per_s, changed.sweep, is_alone);
    const bool must_pay = changed.origin == Origin::unknown && changed.sweep_hz_per_s == 0;
    if (must_pay && sweep.gain_nats < Penalties::sweep_nats + 1)
        sweep = {};
    if (frequency.gain_nats + sweep.gain_nats < min_step_nats)
        return 0;

    const double max_hz = longest_frequency_step / d_band.window_s();
    const double max_hz_per_s = longest_sweep_step / square(d_band.window_s());
    const double sweep_change = std::clamp(sweep.change, -max_hz_per_s, max_hz_per_s);
    changed.frequency_hz += std::clamp(frequency.change, -max_hz, max_hz) - sweep_change * middle_s;
    changed.sweep_hz_per_s += sweep_change;
    return try_line(line, changed);
}

double BandFit::refine_gate(std::size_t line)
{
    BandLine changed = d_model.lines[line];
    const Gate before = changed.gate;
    const std::size_t size = d_weights.size();
    // A step in a line's size leaves a tilt in the residual, which is quick to look for.
    multiply(d_wave, line_wave(line), d_band.times_s());
    const double tilt_energy = d_line_energy * square(d_band.window_s()) / 12;
    if (before.is_open() &&
        power(cdouble(dot(d_wave, d_weighted_residual))) < min_tilt_nats * tilt_energy)
        return 0;
    // The residual with this line put back, turned to the line's frequency.
    const auto turned = [&](std::size_t n) {
        const bool is_on = n >= before.off_before && n < size - before.off_after;
        return std::conj(d_wave[n]) * d_weighted_residual[n] +
               (is_on ? d_weights[n] : 0) * changed.amplitude_v;
    };
    d_band.write_line(d_wave, changed.frequency_hz, changed.sweep_hz_per_s);
    cdouble total = 0;
    for (std::size_t n = 0; n < size; ++n)
        total += turned(n);

    changed.gate = {};
    double best_nats = power(total) / d_line_energy + Penalties::gate_nats;
    cdouble head = 0;
    double head_energy = 0;
    const double min_energy = min_gated_share * d_line_energy;
    for (std::size_t n = 1; n < size; ++n) {
        head += turned(n - 1);
        head_energy += d_weights[n - 1];
        const double tail_energy = d_line_energy - head_energy;
        if (head_energy > min_energy && power(head) > best_nats * head_energy) {
            best_nats = power(head) / head_energy;
            changed.gate = {0, size - n};
        }
        if (tail_energy > min_energy && power(total - head) > best_nats * tail_energy) {
            best_nats = power(total - head) / tail_energy;
            changed.gate = {n, 0};
        }
    }
    if (changed.gate.off_before == before.off_before && changed.gate.off_after == before.off_after)
        return 0;
    // A series was measured over the whole window, so it knows little of a line that is switched.
    changed.is_outsized = changed.origin != Origin::unknown;
    return try_line(line, changed);
}

double BandFit::review_lines()
{
    const double before_nats = d_cost_nats;
    for (std::size_t line = d_model.lines.size(); line-- > 0;) {
        BandLine reviewed = d_model.lines[line];
        const double power_v2 = power(cdouble(reviewed.amplitude_v));
        const double variance_v2 = d_solver.variance(line + 1);
        if (reviewed.origin == Origin::unknown || !reviewed.gate.is_open()) {
            if (power_v2 > d_penalties.line(reviewed) * variance_v2)
                continue;
            const double with_nats = d_cost_nats;
            remove_line(line);
            if (d_cost_nats > with_nats)
                add_line(reviewed);
            continue;
        }
        // What the line would gain with a free amplitude, or lose without one.
        const double spread_v2 =
            reviewed.expected_v2 + (reviewed.is_outsized ? 1 : -1) * variance_v2;
        if ((power_v2 > Penalties::outsized_nats * spread_v2) != reviewed.is_outsized) {
            reviewed.is_outsized = !reviewed.is_outsized;
            try_line(line, reviewed);
        }
    }
    return before_nats - d_cost_nats;
}

double BandFit::review_bursts()
{
    std::vector<char>& blanking = d_model.blanking;
    const std::size_t size = blanking.size();
    const float weight = 1 / d_model.noise_v2;
    for (std::size_t n = 0; n < size; ++n)
        d_misfit_nats[n] = power(d_residual[n]) * weight;

    const auto is_inner_burst = [](float nats) {
        return nats > Penalties::burst_nats + Penalties::blanked_sample_nats;
    };
    const bool is_quiet =
        d_line_energy * d_model.noise_v2 > size - 0.5 &&
        std::max(d_misfit_nats.front(), d_misfit_nats.back()) < Penalties::blanked_sample_nats &&
        std::count_if(d_misfit_nats.begin(), d_misfit_nats.end(), is_inner_burst) == 0;
    if (is_quiet)
        return 0;
    d_last_blanking = blanking;
    mark_bursts(d_misfit_nats, blanking);
    if (blanking == d_last_blanking)
        return 0;

    const double before_nats = d_cost_nats;
    rebuild();
    if (d_cost_nats < before_nats)
        return before_nats - d_cost_nats;
    blanking = d_last_blanking;
    rebuild();
    return 0;
}

} // namespace gr::trc::dsp::track
