// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/band_fit.h"

#include "dsp/systems/track/bursts.h"

#include <algorithm>
#include <utility>

namespace gr::trc::dsp::track {

namespace {

constexpr double min_step_nats = 0.08;
// Beyond these, in cycles over the window, the cost is no longer near its parabola.
constexpr double longest_frequency_step = 0.4;
constexpr double longest_sweep_step = 2.5;
constexpr double longest_keying_step = 0.05;
// Anything shorter is a burst.
constexpr double min_gated_share = 0.1;
constexpr double min_tilt_nats = 2.5;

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
    d_min_signal_v = 0;
    d_penalties = Penalties(d_circuit, model.noise_v2);
    rebuild();
}

void BandFit::rebuild()
{
    std::transform(d_model.is_blanked.begin(), d_model.is_blanked.end(), d_weights.begin(),
                   [weight = 1 / d_model.noise_v2](char blanked) { return blanked ? 0 : weight; });
    d_line_energy = std::count(d_model.is_blanked.begin(), d_model.is_blanked.end(), 0) /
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
    // Raising the signal to its bound moves every amplitude that is correlated with it.
    cdouble push = 0;
    if (d_model.signal) {
        const cdouble free_v = free_signal_v();
        const double size_v = std::sqrt(power(free_v));
        const cdouble direction = size_v > 0 ? free_v / size_v : 1;
        const cdouble raise_v = std::max(0.0, d_min_signal_v - size_v) * direction;
        push = raise_v / signal_variance_v2();
        d_model.signal->amplitude_v = free_v + raise_v;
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

void BandFit::bound_signal()
{
    d_min_signal_v = d_penalties.min_signal_v();
    update();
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
                                   const Prior& prior)
{
    const double stiffness = 0.5 / square(prior.deviation);
    const double pull = (std::conj(factor) * cdouble(dot(slope, d_weighted_residual))).real() -
                        stiffness * (value - prior.mean);
    const double curvature = power(factor) * d_solver.free_energy(slope) + stiffness;
    return curvature > 0 ? Step{pull / curvature, square(pull) / curvature} : Step{};
}

double BandFit::refine_signal()
{
    KeyedCarrier signal = *d_model.signal;
    const cdouble amplitude_v = signal.amplitude_v;
    multiply(d_wave, signal_wave(), d_band.times_s());
    const Step carrier = newton_step(d_wave, cdouble(0, two_pi) * amplitude_v, signal.carrier_hz,
                                     d_penalties.carrier_prior(signal.carrier_hz));
    d_band.write_keyed(d_wave, signal, true);
    const Step keying = newton_step(d_wave, amplitude_v, 0, {});
    multiply(d_wave, d_wave, d_band.times_s());
    const Step modulation =
        newton_step(d_wave, amplitude_v, signal.modulation_hz, d_penalties.modulation_prior());
    if (carrier.gain_nats + keying.gain_nats + modulation.gain_nats < min_step_nats)
        return 0;

    const auto moved = [](double value, double change, double most, double nominal, double reach) {
        return std::clamp(value + std::clamp(change, -most, most), nominal - reach,
                          nominal + reach);
    };
    const double max_hz = longest_frequency_step / d_band.window_s();
    signal.carrier_hz = moved(signal.carrier_hz, carrier.change, max_hz, d_circuit.carrier_hz,
                              d_circuit.tolerance_hz);
    signal.modulation_hz =
        moved(signal.modulation_hz, modulation.change, max_hz / 3, d_circuit.modulation_hz,
              modulation_tolerance * d_circuit.modulation_hz);
    signal.keying_turns += std::clamp(keying.change, -longest_keying_step, longest_keying_step);
    return try_signal(signal);
}

double BandFit::refine_line(std::size_t line)
{
    BandLine changed = d_model.lines[line];
    const cdouble turn_v = cdouble(0, two_pi) * cdouble(changed.amplitude_v);
    multiply(d_wave, line_wave(line), d_band.times_s());
    const Step frequency = newton_step(d_wave, turn_v, changed.frequency_hz, changed.frequency);
    // About the middle of the time that the line is on, sweep and frequency do not disturb each
    // other.
    const double middle_s =
        (1.0 * changed.gate.off_before - changed.gate.off_after) / (2 * d_band.rate_hz());
    add_scaled(d_wave, -2 * middle_s, line_wave(line));
    multiply(d_wave, d_wave, d_band.times_s());
    Step sweep = newton_step(d_wave, turn_v / 2.0, changed.sweep_hz_per_s, changed.sweep);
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
    std::vector<char>& is_blanked = d_model.is_blanked;
    const std::size_t size = is_blanked.size();
    const float weight = 1 / d_model.noise_v2;
    for (std::size_t n = 0; n < size; ++n)
        d_misfit_nats[n] = power(d_residual[n]) * weight;

    d_was_blanked = is_blanked;
    mark_bursts(d_misfit_nats, is_blanked);
    if (is_blanked == d_was_blanked)
        return 0;

    const double before_nats = d_cost_nats;
    rebuild();
    if (d_cost_nats < before_nats)
        return before_nats - d_cost_nats;
    is_blanked = d_was_blanked;
    rebuild();
    return 0;
}

} // namespace gr::trc::dsp::track
