// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Input this much cleaner than the assumed noise earns no more.
constexpr double min_noise_ratio = 0.1;
// Two frequencies are fitted to the three lines, and each adds half a variance to their powers.
constexpr double fitted_variances = 1.0 / 3;
// The alternatives m, in deviations above the bound, and their weights. The first is a first
// sideband at the level in the paper's noise; the second lets a strong signal clear at once.
constexpr std::array<std::pair<double, double>, 2> alternatives = {{{1.25, 0.85}, {3.5, 0.15}}};
// A residual's duty may exceed the fitted one by this, where the noise hides the difference.
constexpr double hidden_duty = 0.15;
// A foreign line of less than this share of the signal's only corrects its shape.
constexpr float min_covering_share = 0.4F;
// What a strong line leaves on its neighbours through the window's ends. It is alike in every
// window, so it must not pass for noise.
constexpr double leak_share = 5e-4;
// In deviations of the complex amplitude: 3.5 of its size, which noise gives once in 4,000.
constexpr double sure_deviations = 2.5;

// The ends of a window in which the signal is looked for.
constexpr std::array<double, 3> tail_shares = {0.45, 0.3, 0.16};
constexpr double faded_share = 0.4;
constexpr double fading_sigmas = 4;

double log_bessel_i0(double x)
{
    if (x > 12)
        return x - std::log(two_pi * x) / 2 + (1 + 0.5 / x) / (8 * x);
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-6 * sum; ++k)
        sum += term *= square(x / (2 * k));
    return std::log(sum);
}

//! The orders of the three strongest lines. Only a restart at a long duty moves them.
std::array<int, 3> main_orders(const KeyingShape& shape)
{
    std::array<int, 3> orders = {0, -1, 1};
    if (shape.restart_turns != 0) {
        const int far = shape.restart_turns > 0 ? 1 : -1;
        for (const int other : {-2 * far, 2 * far, -3 * far})
            if (int& weakest = orders[far > 0 ? 2 : 1];
                power(shape.coefficient(other)) > power(shape.coefficient(weakest)))
                weakest = other;
    }
    return orders;
}

//! The most that a residual at the threshold, of any duty and behind any filter, puts on a line.
double residual_bound_v(const Circuit& circuit, const KeyedCarrier& keyed, int order,
                        double deviation_v)
{
    const double threshold_v = circuit.threshold_v();
    // Only the second sidebands can show that a duty is short.
    const float duty =
        keyed.shape.highest_order < 2 ? std::max(keyed.shape.duty, 0.5F) : keyed.shape.duty;
    if (order == 0)
        return threshold_v * duty + std::min(hidden_duty * threshold_v, deviation_v);
    const double distance = std::abs(order + keyed.shape.restart_turns);
    const double share = std::min<double>(keyed.shape.duty, 1 / (pi * distance));
    const bool may_be_first = circuit.is_near_signal(keyed.line_hz(order), 1);
    return threshold_v * (may_be_first ? std::max(share, 1 / pi) : share);
}

/*!
 * What a line from no known source may add to any of the signal's. Two may stand near it by chance;
 * the third shows that they are everywhere. An unusual shape has used up that allowance: with one
 * such line, it can draw a shifted carrier or other keying. Nor is a line on a far sideband chance.
 */
double stray_power_v2(const BandModel& model, const KeyedCarrier& keyed, const Band& band)
{
    std::array<float, 3> strongest_v2{};
    float on_grid_v2 = 0;
    for (const BandLine& line : model.lines) {
        if (!line.has_free_amplitude() ||
            std::abs(line.frequency_hz - keyed.carrier_hz) > 3.5 * keyed.modulation_hz)
            continue;
        float power_v2 = power(line.amplitude_v);
        const int order = std::lround((line.frequency_hz - keyed.carrier_hz) / keyed.modulation_hz);
        if (line.origin == Origin::unknown && line.stays_on(keyed.line_hz(order), band))
            on_grid_v2 = std::max(on_grid_v2, power_v2);
        for (float& kept_v2 : strongest_v2)
            if (power_v2 > kept_v2)
                std::swap(power_v2, kept_v2);
    }
    const bool is_usual =
        keyed.shape.restart_turns == 0 && std::abs(keyed.shape.duty - 0.5) < 0.225;
    return std::max(on_grid_v2, strongest_v2[is_usual ? 2 : 0]);
}

} // namespace

double rice_nats(double measured, double mean)
{
    return log_bessel_i0(2 * mean * measured) - square(mean);
}

double excess_nats(double measured, double bound)
{
    const double size = std::sqrt(std::max(0.0, square(measured) - fitted_variances));
    double nats = -INFINITY;
    for (const auto& [excess, weight] : alternatives) {
        const double part = std::log(weight) + rice_nats(size, bound + excess);
        nats = std::max(nats, part) + std::log1p(std::exp(-std::abs(nats - part)));
    }
    return nats - rice_nats(size, bound);
}

double measure_noise_ratio(const BandFit& fit)
{
    const BandModel& model = fit.model();
    const double samples = fit.line_energy() * model.noise_v2 - model.lines.size() - 2;
    const double measured =
        dot(fit.residual_v(), fit.weighted_residual()).real() / std::max(samples, 1.0);
    // Chance moves it by a tenth.
    return std::max({min_noise_ratio, std::min(1.0, 2 * measured), measured / 1.15});
}

void weigh_lines(BandSearch& search, const Wave& band_v, BandModel model, double noise_ratio,
                 double hump_ratio, Candidate& candidate)
{
    const Circuit& circuit = search.circuit();
    const KeyedCarrier& keyed = candidate.keyed;
    const std::array<int, 3> orders = main_orders(keyed.shape);

    double leak_v = 0;
    for (const BandLine& line : model.lines)
        leak_v = std::max<double>(leak_v, leak_share * std::abs(line.amplitude_v));

    // Three free lines take the places of whatever cannot be parted from them. The strongest of
    // that keeps its own frequency: a little off it, a strong line would leak into the two others.
    enum Cover { none, expected, foreign };
    std::array<Cover, 3> covers{};
    std::array<BandLine, 3> main_lines;
    for (std::size_t i = 0; i < orders.size(); ++i) {
        BandLine& main = main_lines[i];
        main.frequency_hz = keyed.line_hz(orders[i]);
        const float own_v2 = power(keyed.line_v(orders[i]));
        const auto is_merged = [&](const BandLine& line) {
            if (!line.stays_on(keyed.line_hz(orders[i]), search.band()))
                return false;
            if (power(line.amplitude_v) > square(min_covering_share) * own_v2)
                covers[i] = std::max(covers[i], line.has_free_amplitude() ? foreign : expected);
            if (power(line.amplitude_v) > std::max(own_v2, power(main.amplitude_v)))
                main = line;
            return true;
        };
        model.lines.erase(std::remove_if(model.lines.begin(), model.lines.end(), is_merged),
                          model.lines.end());
        main.origin = Origin::unknown;
    }
    const double stray_v2 = stray_power_v2(model, keyed, search.band());
    candidate.is_covered = covers != std::array<Cover, 3>{};
    // A restart frees the sizes of the lines. With one of them foreign too, any two tones would
    // fit.
    if (candidate.is_covered && keyed.shape.restart_turns != 0 && !candidate.veto)
        candidate.veto = "interference";
    const std::size_t first = model.lines.size();
    model.signal.reset();
    BandFit& fit = search.fit();
    fit.start(band_v, model);
    for (const BandLine& line : main_lines)
        if (!fit.add_line(line))
            return;
    // What is left to the signal's own amplitude is that of its far sidebands.
    fit.set_signal(keyed);

    std::array<double, 3> sizes_v{}, deviations_v{};
    float max_carrier_nats = INFINITY;
    for (std::size_t i = 0; i < orders.size(); ++i) {
        const cdouble share =
            cdouble(keyed.shape.coefficient(orders[i])) * phasor(orders[i] * keyed.keying_turns);
        const auto [value_v, variance_v2] = fit.line_with_signal(first + i, share);
        const double deviation_v =
            std::sqrt(noise_ratio * std::max(variance_v2, 1 / fit.line_energy()) + stray_v2);
        sizes_v[i] = std::abs(value_v);
        deviations_v[i] = deviation_v;
        const double size = sizes_v[i] / deviation_v;
        const double bound =
            (residual_bound_v(circuit, keyed, orders[i], deviation_v) + leak_v) / deviation_v;
        double nats = excess_nats(size, bound);
        if (covers[i] != none) {
            // They must also bear out the candidate, or a strong look-alike's traces would do.
            const double far_deviation_v =
                std::sqrt((noise_ratio + stray_v2 * fit.line_energy()) * fit.signal_variance_v2());
            const double size_v = std::abs(keyed.amplitude_v);
            const double far_v =
                (fit.free_signal_v() * std::conj(cdouble(keyed.amplitude_v))).real() / size_v;
            const double far_nats = excess_nats(
                std::max(0.0, far_v) / far_deviation_v,
                (std::max(circuit.threshold_v(), size_v / 2) + leak_v) / far_deviation_v);
            // A harmonic that its series vouches for may add to the line or cancel it, so either
            // counts.
            nats = covers[i] == foreign ? far_nats : std::max(nats, far_nats) - std::log(2);
            if (covers[i] == foreign)
                max_carrier_nats = far_nats;
        }
        if (const double hump_v = std::sqrt(hump_ratio / fit.line_energy()); hump_v > 0)
            nats = std::min(nats, std::max(0.0, excess_nats(size, bound + sure_deviations * hump_v /
                                                                              deviation_v)));
        candidate.line_nats[i] = nats;
        // A tone on the carrier, or a harmonic on any line, may beat with it on a free track.
        if (covers[i] == none || (covers[i] == foreign && i > 0))
            candidate.main_lines[i] = {keyed.line_hz(orders[i]), float(sizes_v[i]),
                                       float(deviation_v), float(bound * deviation_v)};
        if (size + sure_deviations < bound && covers[i] != expected && !candidate.veto)
            candidate.veto = candidate.is_covered ? "interference" : "residual";
    }
    // Three lines that are not those of keying do not tell which of them is the foreign one. So
    // the carrier's sum waits for any, or a fit that blames each in turn would let all add up.
    candidate.line_nats[0] = std::min(candidate.line_nats[0], max_carrier_nats);
    // No envelope puts more on its sidebands than on its carrier.
    const bool lacks_carrier =
        sizes_v[0] + sure_deviations * deviations_v[0] < std::min(sizes_v[1], sizes_v[2]);
    if (lacks_carrier && covers[0] != expected && !candidate.veto)
        candidate.veto = "interference";
}

bool is_fading(BandSearch& search)
{
    const BandFit& fit = search.fit();
    const BandModel& model = fit.model();
    const cfloat amplitude_v = model.signal->amplitude_v;
    // Unknown lines beside the signal's may be the fit's way of drawing its end.
    Wave own_v = fit.residual_v();
    add_scaled(own_v, amplitude_v, fit.signal_wave());
    for (std::size_t i = 0; i < model.lines.size(); ++i)
        if (const BandLine& line = model.lines[i];
            line.origin == Origin::unknown && search.circuit().is_near_signal(line.frequency_hz, 3))
            add_scaled(own_v, line.amplitude_v, fit.line_wave(i));

    struct Sums {
        double match_v2 = 0, signal_v2 = 0, total_v2 = 0;
    };
    std::vector<Sums> before(own_v.size() + 1);
    for (std::size_t n = 0; n < own_v.size(); ++n) {
        Sums& sums = before[n + 1] = before[n];
        // The fit may have blanked the very samples that lack the signal.
        if (model.blanking[n] == blanked_before ||
            (model.blanking[n] && power(own_v[n]) > power(amplitude_v)))
            continue;
        const cfloat expected_v = amplitude_v * fit.signal_wave()[n];
        sums.match_v2 += (std::conj(expected_v) * own_v[n]).real();
        sums.signal_v2 += power(expected_v);
        sums.total_v2 += power(own_v[n]) - model.noise_v2;
    }

    const Circuit& circuit = search.circuit();
    return std::any_of(tail_shares.begin(), tail_shares.end(), [&](double share) {
        const Sums& head = before[(1 - share) * own_v.size()];
        const Sums& all = before.back();
        const Sums tail = {all.match_v2 - head.match_v2, all.signal_v2 - head.signal_v2,
                           all.total_v2 - head.total_v2};
        const bool holds_a_pulse = share * circuit.window_s * circuit.modulation_hz > 1;
        if (head.signal_v2 == 0 || tail.signal_v2 == 0 || !holds_a_pulse)
            return false;
        const double early = head.match_v2 / head.signal_v2;
        const double late = tail.match_v2 / tail.signal_v2;
        const double error =
            std::sqrt(model.noise_v2 / 2 * (1 / head.signal_v2 + 1 / tail.signal_v2));
        const bool is_below_level = late * std::abs(amplitude_v) < circuit.level_v;
        // A tone beating with the signal can cancel its match, but does not take its power away
        // too.
        const bool has_lost_power =
            tail.total_v2 / tail.signal_v2 < 0.5 * head.total_v2 / head.signal_v2;
        return late < faded_share * early && early - late > fading_sigmas * error &&
               is_below_level && has_lost_power;
    });
}

} // namespace gr::trc::dsp::track
