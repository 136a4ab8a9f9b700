#include "dsp/alsn/joint_fit.h"

#include "dsp/alsn/converters.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

constexpr int most_rounds = 4;
constexpr std::size_t most_lines = 5;
constexpr double steps_per_bell = 18;
constexpr double whole_band_hz = 0.5 / step_s;
constexpr double on_carrier_hz = 1.6;

// A code is itself a comb of lines near the carrier, and these are the shares of the remainder's
// energy that a line must have there. No line of a code has 40 % once the carrier is out, and the
// lines of a misfit come in pairs.
constexpr double near_carrier_hz = 6;
constexpr double near_share_before_signal = 0.4;
constexpr double near_share_after_signal = 0.55;
constexpr double far_share = 0.18;

// Peaks of bells, over the signal's amplitude. A weak one must be too narrow to pass for a gap.
constexpr double least_bell = 0.35;
constexpr double strong_bell = 1.6;
constexpr double widest_weak_steps = 2;
constexpr double widest_strong_steps = 4;
constexpr double harmless_bell = 0.25;
constexpr std::size_t bell_columns = 3;

//! What a power line's envelope can hold of each degree, over its mean, in a window of seconds.
constexpr double drift[most_line_degree + 1] = {1, 1, 0.1, 0.03, 0.008, 0.003};

double energy(const Series& values)
{
    double sum = 0;
    for (const cdouble value : values)
        sum += power(value);
    return sum;
}

bool is_on_carrier(const PowerLine& line)
{
    return std::abs(line.offset_hz()) < on_carrier_hz;
}

} // namespace

JointFit::JointFit(const std::vector<Pattern>& patterns, std::size_t size)
    : d_size(size), d_templates(patterns, size), d_polynomials(make_polynomials(size)),
      d_line_search(size), d_solver(size), d_residual(size), d_carrier(size), d_scratch(size),
      d_magnitudes(size)
{
    d_fit.signal.resize(size);
}

const Fit& JointFit::run(const cdouble* envelope, const double* weights, const Channels& log_priors,
                         bool with_interference)
{
    d_input.assign(envelope, envelope + d_size);
    d_input_weights.assign(weights, weights + d_size);
    d_fit.keying.pulses.clear();
    d_fit.keying.turns_per_step = 0;
    d_fit.lines.clear();
    d_fit.bells.clear();
    d_residual = d_input;

    fit_signal(with_interference ? start_with_interference()
                                 : d_templates.search(d_input, d_input_weights, {}));
    for (int round = 0; round < most_rounds; ++round) {
        const Placement placement = search_again(log_priors);
        const bool moved = !placement.is_near(d_fit.keying.placement, d_size);
        if (moved) {
            // Weak bells may only have made up for the wrong template.
            const auto is_weak = [this](const Bell& b) { return b.peak < strong_bell * d_scale; };
            std::vector<Bell>& bells = d_fit.bells;
            bells.erase(std::remove_if(bells.begin(), bells.end(), is_weak), bells.end());
            fit_signal(placement);
        }
        const bool added = with_interference && add_remaining_interference();
        if (!moved && !added)
            break;
    }
    drop_weak_lines();
    d_fit.keying.refine_offset(d_fit.signal, d_fit.weights);
    d_fit.keying.find_edges(d_fit.signal, d_fit.weights);
    solve();
    return d_fit;
}

// Takes out what is plainly not the signal, and searches what is left.
Placement JointFit::start_with_interference()
{
    do {
        for (std::size_t k = 0; k < d_size; ++k)
            d_magnitudes[k] = power(d_residual[k]);
        // The shortest duty of a code is 29 %, so this quantile lies within its pulses.
        d_scale = std::sqrt(quantile(d_magnitudes, 0.8));
    } while (add_bell(std::max(2.5 * d_scale, 0.2)) || add_line(near_share_before_signal, 0.03));

    // A power line on the carrier cannot be told from the signal's own mean until both are fitted.
    std::vector<PowerLine>& lines = d_fit.lines;
    if (std::none_of(lines.begin(), lines.end(), is_on_carrier)) {
        d_line_search.analyse(d_residual);
        lines.push_back(d_line_search.strongest(0.1 - on_carrier_hz, on_carrier_hz - 0.1));
    }
    const PowerLine line = *std::find_if(lines.begin(), lines.end(), is_on_carrier);
    solve();

    // The mean of a code is at most about its rms. A line no stronger gives the carrier's offset.
    if (square(line.amplitude) < 2 * energy(d_residual) / d_size)
        d_fit.keying.turns_per_step = line.turns_per_step;
    PowerLine{-d_fit.keying.turns_per_step}.write_phasors(d_scratch);
    for (std::size_t k = 0; k < d_size; ++k)
        d_scratch[k] *= d_residual[k];
    return d_templates.search(d_scratch, d_input_weights, {}, line.degree);
}

Placement JointFit::search_again(const Channels& log_priors)
{
    Channels bonus = log_priors;
    for (double& value : bonus)
        value *= steps_per_independent_value * d_fit.noise_power;
    // A weak bell goes back in, so that it cannot hold the search to the template it came with.
    d_scratch = d_fit.signal;
    for (const Bell& bell : d_fit.bells) {
        const Span where = bell.support(d_size);
        for (int k = where.first; k < where.end && bell.peak < strong_bell * d_scale; ++k)
            d_scratch[k] = (d_input[k] - d_line_wave[k]) * std::conj(d_carrier[k]);
    }
    return d_templates.search(d_scratch, d_input_weights, bonus);
}

void JointFit::fit_signal(const Placement& placement)
{
    d_fit.keying.place(placement, d_size);
    solve();
    d_fit.keying.refine_offset(d_fit.signal, d_fit.weights);
    d_fit.keying.find_edges(d_fit.signal, d_fit.weights);
    solve();
}

double JointFit::widest_bell(double peak) const
{
    return peak < strong_bell * d_scale ? widest_weak_steps : widest_strong_steps;
}

bool JointFit::add_bell(double least_peak)
{
    const auto weaker = [](cdouble a, cdouble b) { return power(a) < power(b); };
    const auto top = std::max_element(d_residual.begin(), d_residual.end(), weaker);
    const double peak = std::sqrt(power(*top));
    if (peak < least_peak || d_fit.bells.size() >= d_size / steps_per_bell)
        return false;
    d_fit.bells.push_back(Bell::from_peak(d_residual, top - d_residual.begin(), widest_bell(peak)));
    solve();
    return true;
}

bool JointFit::add_line(double least_near_share, double least_amplitude)
{
    if (d_fit.lines.size() >= most_lines)
        return false;
    d_line_search.analyse(d_residual);
    const PowerLine line = d_line_search.strongest(-whole_band_hz, whole_band_hz);
    const double share =
        std::abs(line.offset_hz()) < near_carrier_hz ? least_near_share : far_share;
    if (line.amplitude < least_amplitude ||
        d_size * square(line.amplitude) < share * energy(d_residual))
        return false;
    d_fit.lines.push_back(line);
    solve();
    // A strong line has only now shown how closely its drift must be followed.
    if (d_fit.lines.back().degree > line.degree)
        solve();
    return true;
}

bool JointFit::add_remaining_interference()
{
    bool added = false;
    for (;; added = true) {
        for (std::size_t k = 0; k < d_size; ++k)
            d_magnitudes[k] = power(d_residual[k]);
        // Noise passes 4 times its median once in 65,000 values.
        const double noise_peak = 4 * std::sqrt(quantile(d_magnitudes, 0.5));
        const double scale = std::max(d_scale, 0.3);
        if (!add_line(near_share_after_signal, 0.04 * scale) &&
            !add_bell(std::max(least_bell * scale, noise_peak)))
            break;
    }
    if (added) {
        d_fit.keying.find_edges(d_fit.signal, d_fit.weights);
        solve();
    }
    return added;
}

bool JointFit::drop_weak_lines()
{
    // The pulses' free amplitudes leave a line on the carrier about half the window to show in.
    const double noise = steps_per_independent_value * d_fit.noise_power / (d_size / 2.0);
    const double least = std::max(std::sqrt(6 * noise), 0.01 * d_scale);
    std::vector<PowerLine>& lines = d_fit.lines;
    const std::size_t before = lines.size();
    if (energy(d_line_wave) < d_size * square(2 * least)) {
        const auto is_weak = [least](const PowerLine& line) { return line.amplitude < least; };
        lines.erase(std::remove_if(lines.begin(), lines.end(), is_weak), lines.end());
    }
    return lines.size() < before;
}

void JointFit::solve()
{
    add_columns();
    d_solver.solve(d_input, d_input_weights);
    read_solution();
    weigh();
}

void JointFit::add_columns()
{
    d_solver.clear();
    const Span whole = span(0, d_size, d_size);
    for (const PowerLine& line : d_fit.lines) {
        line.write_phasors(d_scratch);
        for (int degree = 0; degree <= line.degree; ++degree)
            d_solver.add(whole, [&](int k) { return d_scratch[k] * d_polynomials[degree][k]; });
    }
    for (const Bell& bell : d_fit.bells) {
        // The bell and its first two derivatives, which mend its centre, frequency and width.
        const Span where = bell.support(d_size);
        const auto time = [&bell](int k) { return (k - bell.centre) / bell.width; };
        d_solver.add(where, [&](int k) { return d_scratch[k] = bell.shape(k); });
        d_solver.add(where, [&](int k) { return d_scratch[k] * time(k); });
        d_solver.add(where, [&](int k) { return d_scratch[k] * square(time(k)); });
    }
    PowerLine{d_fit.keying.turns_per_step}.write_phasors(d_carrier);
    for (const Pulse& pulse : d_fit.keying.pulses) {
        const double rise = pulse.rise.found;
        const double fall = pulse.fall.found;
        d_solver.add(span(rise - 2, fall + 2, d_size), [&](int k) {
            return d_carrier[k] * (Baseband::rise(k - rise) - Baseband::rise(k - fall));
        });
    }
}

void JointFit::read_solution()
{
    std::size_t column = 0;
    d_line_wave.assign(d_size, 0);
    for (PowerLine& line : d_fit.lines) {
        d_solver.accumulate(column, column + line.degree + 1, d_line_wave);
        const cdouble mean = d_solver.coefficient(column);
        const auto turns = [&](int degree) {
            const cdouble term = d_solver.coefficient(column + degree);
            const double angle =
                (term * std::conj(mean)).imag() / (power(mean) + power(term) + 1e-60);
            return angle / two_pi;
        };
        // The polynomials of degree 1 and 2 rise by sqrt(12) t / N and by sqrt(180) (t / N)^2.
        line.turns_per_step += turns(1) * std::sqrt(12) / d_size;
        line.bend += line.degree > 1 ? turns(2) * std::sqrt(180) / square<double>(d_size) : 0;
        line.amplitude = std::sqrt(power(mean));
        column += line.degree + 1;
    }

    d_bell_wave.assign(d_size, 0);
    for (Bell& bell : d_fit.bells) {
        const Span where = bell.support(d_size);
        std::fill(d_scratch.begin() + where.first, d_scratch.begin() + where.end, 0);
        d_solver.accumulate(column, column + bell_columns, d_scratch);
        d_solver.accumulate(column, column + bell_columns, d_bell_wave);
        bell = Bell::from_moments(d_scratch, where, widest_bell(bell.peak));
        column += bell_columns;
    }

    d_scratch.assign(d_size, 0);
    d_solver.accumulate(column, d_solver.column_count(), d_scratch);
    for (Pulse& pulse : d_fit.keying.pulses)
        pulse.amplitude = d_solver.coefficient(column++);
    for (std::size_t k = 0; k < d_size; ++k) {
        const cdouble signal = d_input[k] - d_line_wave[k] - d_bell_wave[k];
        d_fit.signal[k] = signal * std::conj(d_carrier[k]);
        d_residual[k] = signal - d_scratch[k];
    }
}

// Derives from a solution what may be trusted, how much noise is left, and each line's degree.
void JointFit::weigh()
{
    const double harmless2 = square(harmless_bell * d_scale);
    d_fit.weights = d_input_weights;
    double weight = 0;
    double misfit = 0;
    for (std::size_t k = 0; k < d_size; ++k) {
        if (power(d_bell_wave[k]) > harmless2)
            d_fit.weights[k] = 0;
        weight += d_fit.weights[k];
        misfit += d_fit.weights[k] * power(d_residual[k]);
    }
    const double fitted = d_solver.column_count() - bell_columns * d_fit.bells.size();
    d_fit.noise_power =
        misfit / std::max(weight - steps_per_independent_value * fitted, 0.3 * weight + 1);

    for (Pulse& pulse : d_fit.keying.pulses) {
        const Span where = span(pulse.rise.found, pulse.fall.found, d_size);
        pulse.clear_steps = 0;
        for (int k = where.first; k < where.end; ++k)
            pulse.clear_steps += d_fit.weights[k];
    }
    const bool has_signal = !d_fit.keying.pulses.empty();
    d_scale = has_signal ? d_fit.keying.amplitude() : 2 * std::sqrt(d_fit.noise_power);
    for (PowerLine& line : d_fit.lines) {
        const double harmless = 0.15 * std::max(d_scale, 0.5);
        while (line.degree < most_line_degree && line.amplitude * drift[line.degree + 1] > harmless)
            ++line.degree;
    }
}

} // namespace gr::trc::dsp::alsn
