// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/reader.h"

#include "dsp/systems/alsn/vetoes.h"

#include <numeric>

namespace gr::trc::dsp::alsn {

namespace {

constexpr double independent_steps = EnvelopeFilter::steps_per_independent_value;

// What the search over templates and phases gains in noise alone, with room to spare.
constexpr double search_nats = 20;
// In heights of a pulse: no real signal is closer to the model.
constexpr double min_misfit = 0.04;
// The slow power over what the noise floor predicts: four times the scatter of the two estimates.
constexpr double max_slow_excess = 2.5;
// A stretch may speak against the candidate for this long, or as much as noise can.
constexpr double contradiction_steps = 2;
constexpr double contradiction_nats = 12;
// An impulse that is too weak to be found can forge this much of a gap or a pulse. That it does so
// just where it matters is as unlikely as the second number says.
constexpr double forged_steps = 2.2;
constexpr double forgery_nats = 7;
// What a rival can lose by lying between the shifts and speeds that are tried.
constexpr double coarseness_steps = 1.5;
// The tolerance holds for the mean of an element in the window. One alone may be this much worse.
constexpr double single_length_slack = 1.5;
constexpr double max_speed_error = 0.06;
constexpr double max_offset_hz = 2;
// A fit this close has the edges of its code: a smooth wave would leave several times as much.
constexpr double plain_edges_step_nats = 50;
// The envelope's filter leaves a seventh of the noise's amplitude here.
constexpr double outer_hz = 17;
// Over its mean, which few bins measure.
constexpr double outer_noise_slack = 1.5;
// A whole turn within a short gap.
constexpr double beat_hz = 8;

//! Calls visit(index in the pattern, ms) for each pulse and gap that the window holds whole.
template <class Visit>
void for_each_length(const std::vector<Pulse>& pulses, Visit&& visit)
{
    const auto measure = [&](std::size_t element, const Edge& from, const Edge& to) {
        if (from.measured && to.measured)
            visit(element, 1000 * step_s * (to.found - from.found));
    };
    for (std::size_t i = 0; i < pulses.size(); ++i) {
        measure(pulses[i].element, pulses[i].rise, pulses[i].fall);
        if (i + 1 < pulses.size())
            measure(pulses[i].element + 1, pulses[i].fall, pulses[i + 1].rise);
    }
}

std::vector<alsn_element> measure_elements(const PulseTrain& train)
{
    const std::vector<double>& nominal_s = train.placement.pattern->lengths_s;
    std::vector<double> sums_ms(nominal_s.size()), counts(nominal_s.size());
    for_each_length(train.pulses, [&](std::size_t element, double length_ms) {
        sums_ms[element] += length_ms;
        ++counts[element];
    });
    std::vector<alsn_element> elements(nominal_s.size());
    for (std::size_t i = 0; i < elements.size(); ++i) {
        elements[i].kind = i % 2 ? "gap" : "pulse";
        elements[i].nominal_ms = 1000 * nominal_s[i];
        if (counts[i] > 0)
            elements[i].length_ms = std::round(10 * sums_ms[i] / counts[i]) / 10;
    }
    return elements;
}

} // namespace

Reader::Reader(const alsn_receiver_settings& settings, const std::vector<KeyingPattern>& patterns,
               std::size_t size, bool guard_changes)
    : d_settings(settings), d_patterns(patterns), d_guard_changes(guard_changes),
      d_joint_fit(patterns, size), d_rival(size), d_smooth_rival(size), d_evidence(size),
      d_waveform(size)
{
    std::transform(settings.priors.rbegin(), settings.priors.rend(),
                   std::back_inserter(d_log_priors), [](double prior) { return std::log(prior); });
}

Reading Reader::read(const Input& input)
{
    d_joint_fit.run(input, d_log_priors);
    const Fit& fit = this->fit();
    const Placement& placement = fit.train.placement;
    Reading reading;
    const auto refused = [&reading](const char* reason) {
        reading.reason = reason;
        return reading;
    };

    // A line that was fitted wrongly bends the signal's path, and one that is there the input's.
    reading.noise_power =
        std::min({noise_floor(fit.signal, fit.weights), noise_floor(input.envelope, input.weights),
                  outer_noise_slack *
                      noise_floor_between(fit.residual, beat_hz * step_s, outer_hz * step_s)});
    const double slow = slow_power(fit.residual, fit.weights);
    const double noise_allowance = max_slow_excess * white_slow_share * reading.noise_power;
    // A line and pulses can roughly draw a carrier of which only the phase moves. So a misfit
    // beyond the noise must also be less than what that rival leaves.
    const bool is_explained = slow <= noise_allowance || (slow <= square(max_misfit * fit.scale) &&
                                                          slow < size_variance(input.envelope));
    estimate_keying(slow);
    placement.render(d_waveform);

    const double keyed =
        std::inner_product(d_waveform.begin(), d_waveform.end(), fit.weights.begin(), 1e-9);
    const double depth_error = std::sqrt(independent_steps * d_estimate.noise_power / (2 * keyed));
    const double depth = std::min(d_estimate.match(d_waveform).depth, 1.0);
    const bool stands_out = score(&Edge::found) > search_nats + d_settings.margin_nats;
    reading.has_signal =
        stands_out && fit.scale * (depth - 2 * depth_error) >= d_settings.level_fraction;

    const char* fault = nullptr;
    PeriodicRival::Leads leads{};
    if (!stands_out || !is_explained || is_contradicted()) {
        fault = "irregular";
    } else if (is_mostly_hidden(fit)) {
        fault = "impulses";
    } else if (d_waveform.size() * d_estimate.step_nats() < min_window_nats(fit)) {
        fault = "noise";
    } else {
        leads = d_rival.leads(d_estimate, placement, [this](double pulse, double period) {
            return is_code(pulse, period);
        });
        // Even keying that beats a code of one pulse is that code, out of tolerance.
        if (leads.swelling_nats < 0 || (leads.keyed_nats < 0 && !placement.pattern->is_even()) ||
            is_inverted(fit, reading.noise_power) || fills_only_gaps(fit))
            fault = "pulsating";
        else
            reading.elements = measure_elements(fit.train);
    }
    if (!reading.has_signal)
        return refused(fault ? absence(reading.noise_power, is_explained) : "below-level");
    if (fault)
        return refused(fault);
    if (std::abs(fit.train.turns_per_step) > max_offset_hz * step_s)
        return refused("wrong-carrier");
    if (!keeps_time(reading.elements))
        return refused("timing");
    if (may_be_drawn(fit, reading.elements))
        return refused("impulses");

    const int code = placement.pattern->rank;
    reading.margin_nats =
        std::min(lead_over_codes_nats(), std::min(leads.keyed_nats, leads.swelling_nats) +
                                             d_log_priors[code] - d_log_priors[none]);
    // A line beside the carrier beats with it, and can forge a gap or a pulse as an impulse can.
    const auto is_beside = [](const PowerLine& line) {
        return std::abs(line.turns_per_step) < beat_hz * step_s;
    };
    // For red-yellow, the periodic rival already stands for the first.
    const long beside = std::count_if(fit.lines.begin(), fit.lines.end(), is_beside);
    *reading.margin_nats -= forgery_nats * std::max(0L, beside - (code == red_yellow));
    if (d_estimate.step_nats() < plain_edges_step_nats)
        reading.margin_nats = std::min<double>(
            *reading.margin_nats, d_smooth_rival.lead_nats(fit, d_estimate.step_nats(),
                                                           d_joint_fit.templates(), d_log_priors));
    if (!(*reading.margin_nats >= d_settings.margin_nats))
        return refused("ambiguous");
    reading.code = code;
    return reading;
}

void Reader::estimate_keying(double slow)
{
    const Fit& fit = this->fit();
    const std::vector<Pulse>& pulses = fit.train.pulses;
    // Here all that the fit leaves counts as noise, which can only lower its lead.
    d_estimate.noise_power = std::max(std::max(fit.residual_power, slow / white_slow_share) /
                                          (square(fit.scale) + 1e-30),
                                      square(min_misfit));
    d_estimate.weights = fit.weights;
    d_estimate.values.assign(d_evidence.size(), 0);
    d_votes.assign(d_evidence.size(), -1);
    const float reach = 2 * std::sqrt(d_estimate.noise_power);
    double from = 0;
    for (std::size_t i = 0; i < pulses.size(); ++i) {
        // Each value is set against the nearest pulse.
        const double to = i + 1 < pulses.size()
                              ? (pulses[i].fall.found + pulses[i + 1].rise.found) / 2
                              : d_evidence.size();
        const cfloat normaliser = fit.train.normaliser(i);
        const Span nearest(from, to, d_evidence.size());
        for (int k = nearest.first; k < nearest.end; ++k) {
            const cfloat value = fit.signal[k] * normaliser;
            // A pulse where the candidate has none may have any phase.
            const bool is_gap = k < pulses[i].rise.found || k > pulses[i].fall.found;
            const float height = std::sqrt(power(value)) - reach;
            d_estimate.values[k] =
                is_gap && height > 0 ? std::max(value.real(), height) : value.real();
            // One value says no more than "pulse" or "gap", however far off it is.
            d_votes[k] = 2 * std::clamp(d_estimate.values[k], -reach, 1 + reach) - 1;
        }
        from = to;
    }
    for (std::size_t k = 0; k < d_evidence.size(); ++k)
        d_evidence[k] = fit.weights[k] * d_estimate.step_nats() * d_votes[k];
}

//! q - mu / 2 of the fit's pulses, with their edges as placed or as found.
double Reader::score(double Edge::*time) const
{
    double sum = 0;
    for (const Pulse& pulse : fit().train.pulses) {
        const Span on(pulse.rise.*time, pulse.fall.*time, d_evidence.size());
        sum = std::accumulate(d_evidence.begin() + on.first, d_evidence.begin() + on.end, sum);
    }
    return sum;
}

//! Page's test for a stretch that is surely a pulse where the fit has a gap, or the reverse.
bool Reader::is_contradicted() const
{
    const Fit& fit = this->fit();
    const double limit = std::max(contradiction_steps, contradiction_nats / d_estimate.step_nats());
    auto pulse = fit.train.pulses.begin();
    double against = 0;
    for (std::size_t k = 0; k < d_evidence.size() && against <= limit; ++k) {
        while (pulse != fit.train.pulses.end() && pulse->fall.found <= k)
            ++pulse;
        const bool is_keyed = pulse != fit.train.pulses.end() && pulse->rise.found <= k;
        // Weak impulses count half: side by side they could cover a gap or pulse of another code.
        const double weight = (fit.weights[k] + fit.weak_weights[k]) / 2;
        against = std::max(0.0, against + weight * (is_keyed ? -1 : 1) * d_votes[k]);
    }
    return against > limit;
}

const char* Reader::absence(double noise_power, bool is_explained) const
{
    const Fit& fit = this->fit();
    // The lead over a gap of a signal at the level, for the five steps in which codes differ.
    if (5 < d_settings.margin_nats * independent_steps * noise_power)
        return "noise";
    if (!is_explained && fit.residual_power > square(d_settings.level_fraction / 2))
        return "irregular";
    const bool steady = std::any_of(fit.lines.begin(), fit.lines.end(), [this](const auto& line) {
        return line.is_on_carrier() && line.amplitude >= d_settings.level_fraction;
    });
    return steady ? "steady-carrier" : "no-signal";
}

bool Reader::is_code(double pulse, double period) const
{
    // A closer tolerance is for keeps_time() to hold: no noise would let a code lead so near a
    // rival.
    const double tolerance_s = std::max(d_settings.tolerance_s, 3 * step_s);
    return std::any_of(d_patterns.begin(), d_patterns.end(), [&](const KeyingPattern& pattern) {
        const double stretch = period * step_s / pattern.period_s;
        return pattern.is_even() && pattern.rank >= fit().train.placement.pattern->rank &&
               std::abs(stretch - 1) <= max_speed_error &&
               std::abs(pulse * step_s - stretch * pattern.lengths_s[0]) <= tolerance_s;
    });
}

bool Reader::keeps_time(const std::vector<alsn_element>& elements) const
{
    const double stretch = fit().train.placement.steps_per_s * step_s;
    // Weak noise moves an edge along its slope. Strong noise moves it by whole values, and further.
    const double step_nats = d_estimate.step_nats();
    const double noise_steps = std::max(4 / std::sqrt(step_nats), 10 / step_nats);
    const double allowed_ms = 1000 * std::hypot(d_settings.tolerance_s, noise_steps * step_s);
    bool keeps = std::abs(stretch - 1) <= max_speed_error;
    for_each_length(fit().train.pulses, [&](std::size_t element, double length_ms) {
        const double due_ms = stretch * elements[element].nominal_ms;
        keeps &= std::abs(*elements[element].length_ms - due_ms) <= allowed_ms &&
                 std::abs(length_ms - due_ms) <= single_length_slack * allowed_ms;
    });
    return keeps;
}

double Reader::lead_over_codes_nats()
{
    // Where relays have moved all edges alike, the strips between are evidence for no code.
    const PulseTrain& train = fit().train;
    const double widening = train.placement.widening;
    for (const Pulse& pulse : train.pulses) {
        for (const double first : {pulse.rise.placed - std::max(widening, 0.0),
                                   pulse.fall.placed + std::min(widening, 0.0)}) {
            const Span strip(first, first + std::abs(widening), d_evidence.size());
            std::fill(d_evidence.begin() + strip.first, d_evidence.begin() + strip.end, 0);
        }
    }
    const int code = train.placement.pattern->rank;
    Templates::Bonus bonus = d_log_priors;
    bonus[none] += search_nats;
    const auto rivals = d_joint_fit.templates().best_rivals(d_evidence, code, bonus);
    // What so many steps count for, beyond the odds against their being wrong.
    const auto allowance = [this](double steps) {
        return std::max(0.0, steps * d_estimate.step_nats() - forgery_nats);
    };
    // The rivals cannot move their edges, so neither may the candidate.
    return score(&Edge::placed) + bonus[code] -
           std::max(rivals.steady + allowance(forged_steps),
                    d_guard_changes ? rivals.changing + allowance(coarseness_steps) : -INFINITY);
}

} // namespace gr::trc::dsp::alsn
