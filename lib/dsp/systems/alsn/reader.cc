// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/reader.h"

#include "dsp/systems/alsn/shape.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

// What the search over templates and phases gains in noise alone, with room to spare.
constexpr double search_nats = 20;
// A bell that is too weak to be found can forge this much of a gap or a pulse. That it does so just
// where it matters is as unlikely as the second number says.
constexpr double forged_steps = 2.2;
constexpr double forgery_nats = 7;
// What a rival can lose by lying between the shifts and speeds that are tried.
constexpr double coarseness_steps = 1.5;
// A stretch against the candidate may be this long, or under weak bells as long as one of them.
constexpr double contradiction_steps = 2;
constexpr double weak_bell_steps = 3.8;
// The tolerance holds for the mean of an element in the window. One alone may be this much worse.
constexpr double single_length_slack = 1.5;
constexpr double max_speed_error = 0.06;
constexpr double max_offset_hz = 2;

} // namespace

Reader::Reader(const alsn_receiver_settings& settings, const std::vector<Pattern>& patterns,
               std::size_t size, bool guard_changes)
    : d_settings(settings), d_guard_changes(guard_changes), d_joint_fit(patterns, size),
      d_size(size)
{
    std::transform(settings.priors.rbegin(), settings.priors.rend(), d_log_priors.begin(),
                   [](double prior) { return std::log(prior); });
}

Reading Reader::read(const Input& input)
{
    const std::size_t first = input.envelope.size() - d_size;
    d_fit = &d_joint_fit.run(&input.envelope[first], &input.weights[first], d_log_priors,
                             input.is_linear);
    const Keying& keying = d_fit->keying;
    const Evidence evidence(*d_fit, d_fit->signal);

    Reading reading;
    const bool stands_out = evidence.score(&Edge::found) > search_nats + d_settings.margin_nats;
    const char* fault = stands_out ? shape_fault(evidence) : nullptr;
    reading.has_signal = stands_out && evidence.sure_amplitude() >= d_settings.level_fraction;
    reading.is_like_code = stands_out && !fault;
    if (reading.is_like_code)
        reading.elements = measure_elements(keying);

    if (!reading.has_signal) {
        reading.reason = reading.is_like_code ? "below-level" : absence();
    } else if (fault) {
        reading.reason = fault;
    } else if (std::abs(keying.turns_per_step) > max_offset_hz * step_s) {
        reading.reason = "wrong-carrier";
    } else if (!keeps_time(reading.elements, evidence)) {
        reading.reason = "timing";
    } else {
        reading.margin_nats = margin_nats(evidence);
        if (*reading.margin_nats >= d_settings.margin_nats)
            reading.code = keying.placement.pattern->code;
        else
            reading.reason = "ambiguous";
    }
    return reading;
}

const char* Reader::absence() const
{
    // The lead over a gap of a signal at the level, for the 0.1 s in which codes differ.
    const double level_nats = 5 / (steps_per_independent_value * d_fit->noise_power + 1e-60);
    if (level_nats < d_settings.margin_nats)
        return "noise";
    const bool steady =
        std::any_of(d_fit->lines.begin(), d_fit->lines.end(), [this](const auto& line) {
            return line.is_on_carrier() && line.amplitude >= d_settings.level_fraction;
        });
    return steady ? "steady-carrier" : "no-signal";
}

const char* Reader::shape_fault(const Evidence& evidence) const
{
    const Fit& fit = *d_fit;
    if (is_uneven(fit) || leans_on_line(fit) || evidence.contradicts(contradiction_steps))
        return "irregular";
    if (hides_edges(fit))
        return "impulses";
    // Weak bells side by side could cover a whole gap or pulse of some other code.
    if (!fit.bells.empty() && Evidence(fit, fit.with_weak_bells).contradicts(weak_bell_steps))
        return "irregular";
    if (has_soft_edges(fit) || is_inverted(fit))
        return "pulsating";
    return evidence.lead_over_noise_nats() < d_settings.margin_nats ? "noise" : nullptr;
}

bool Reader::keeps_time(const std::vector<alsn_element>& elements, const Evidence& evidence) const
{
    const double stretch = d_fit->keying.placement.stretch;
    // Weak noise moves an edge along its slope. Strong noise moves it by whole values, and further.
    const double noise_steps =
        std::max(4 / std::sqrt(evidence.step_nats()), 10 / evidence.step_nats());
    const double allowed_ms = 1000 * std::hypot(d_settings.tolerance_s, noise_steps * step_s);
    const auto error_ms = [&](std::size_t element, double length_ms) {
        return std::abs(length_ms - stretch * elements[element].nominal_ms);
    };
    const std::vector<Length> lengths = measure_lengths(d_fit->keying);
    return std::abs(stretch - 1) <= max_speed_error &&
           std::all_of(lengths.begin(), lengths.end(), [&](const Length& one) {
               return error_ms(one.element, *elements[one.element].length_ms) <= allowed_ms &&
                      error_ms(one.element, 1000 * step_s * one.steps) <=
                          single_length_slack * allowed_ms;
           });
}

double Reader::margin_nats(Evidence evidence)
{
    const Code code = d_fit->keying.placement.pattern->code;
    Channels bonus = d_log_priors;
    bonus[static_cast<int>(Code::none)] += search_nats;
    evidence.discard_widening();
    const Rivals rivals =
        d_joint_fit.templates().best_rivals(evidence.nats(), code, bonus, d_guard_changes);
    const auto allowance = [&](double steps) {
        return std::max(0.0, steps * evidence.step_nats() - forgery_nats);
    };
    // The rivals cannot move their edges, so neither may the candidate.
    return evidence.score(&Edge::placed) + bonus[static_cast<int>(code)] -
           std::max(rivals.steady + allowance(forged_steps),
                    rivals.changing + allowance(coarseness_steps));
}

} // namespace gr::trc::dsp::alsn
