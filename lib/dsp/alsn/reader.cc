#include "dsp/alsn/reader.h"

#include "dsp/alsn/predictability.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::alsn {

namespace {

// No real pulse is closer to the model than this share of its height.
constexpr double least_misfit = 0.04;
// What the search over templates and phases gains in noise alone, with room to spare.
constexpr double search_nats = 20;
// What fitting a code gains over the best spectrum in noise of any bandwidth, for so many steps.
// Pulses that keep one phase have far less freedom than those that do not.
constexpr double coherent_fit_nats = 11;
constexpr double free_fit_nats = 31;
constexpr double fit_nats_steps = 157;
// An impulse that is too weak to be found can forge this much of a gap or a pulse; that it does
// so just where it matters is as unlikely as the second number says.
constexpr double forged_steps = 2.2;
constexpr double forgery_nats = 7;
// A stretch of the window contradicts the candidate if it is both this long and this certain.
constexpr double contradiction_steps = 2;
constexpr double contradiction_nats = 12;
constexpr double weak_bell_steps = 3.8;
constexpr double least_neighbour_ratio = 0.45;
constexpr double least_steepness = 0.7;
constexpr double most_left_in_break = 0.12;
constexpr double least_measured_share = 0.3;
constexpr double least_visible_share = 0.5;
constexpr double most_speed_error = 0.06;
constexpr double most_offset_hz = 2;

std::vector<alsn_element> measure_elements(const Keying& keying)
{
    const std::vector<double>& nominal_s = keying.placement.pattern->lengths_s;
    std::vector<double> steps(nominal_s.size()), counts(nominal_s.size());
    const auto add = [&](std::size_t element, const Edge& from, const Edge& to) {
        if (from.measured && to.measured) {
            steps[element] += to.found - from.found;
            counts[element] += 1;
        }
    };
    for (std::size_t i = 0; i < keying.pulses.size(); ++i) {
        const Pulse& pulse = keying.pulses[i];
        add(pulse.element, pulse.rise, pulse.fall);
        if (i + 1 < keying.pulses.size())
            add(pulse.element + 1, pulse.fall, keying.pulses[i + 1].rise);
    }
    std::vector<alsn_element> elements(nominal_s.size());
    for (std::size_t i = 0; i < elements.size(); ++i) {
        elements[i].kind = i % 2 ? "gap" : "pulse";
        elements[i].nominal_ms = 1000 * nominal_s[i];
        if (counts[i] > 0)
            elements[i].length_ms = std::round(10000 * step_s * steps[i] / counts[i]) / 10;
    }
    return elements;
}

} // namespace

Reader::Reader(const alsn_receiver_settings& settings, const std::vector<Pattern>& patterns,
               std::size_t size, bool guard_changes)
    : d_settings(settings), d_guard_changes(guard_changes), d_joint_fit(patterns, size),
      d_evidence(size)
{
    std::transform(settings.priors.rbegin(), settings.priors.rend(), d_log_priors.begin(),
                   [](double prior) { return std::log(prior); });
}

Reading Reader::read(const Input& input)
{
    const std::size_t first = input.envelope.size() - size();
    d_fit = &d_joint_fit.run(&input.envelope[first], &input.weights[first], d_log_priors,
                             input.is_linear);
    measure_noise();
    weigh_evidence(d_fit->signal);

    Reading reading;
    const bool stands_out = score(&Edge::found) > search_nats + d_settings.margin_nats;
    const char* fault = stands_out ? shape_fault() : nullptr;
    reading.has_signal = stands_out && sure_amplitude() >= d_settings.residual;
    reading.is_like_code = stands_out && !fault;
    if (reading.is_like_code)
        reading.elements = measure_elements(d_fit->keying);

    if (!reading.has_signal) {
        reading.reason = reading.is_like_code ? "below-level" : absence();
    } else if (fault) {
        reading.reason = fault;
    } else if (std::abs(d_fit->keying.turns_per_step) > most_offset_hz * step_s) {
        reading.reason = "off-carrier";
    } else if (!keeps_time(reading.elements)) {
        reading.reason = "timing";
    } else {
        reading.margin_nats = margin_nats();
        if (*reading.margin_nats >= d_settings.margin_nats)
            reading.code = d_fit->keying.placement.pattern->code;
        else
            reading.reason = "ambiguous";
    }
    return reading;
}

void Reader::measure_noise()
{
    // Codes differ in stretches of about this length, so the residual's sums over as many values
    // are the noise that counts. Where it is white, they hold this much of one value's power.
    constexpr std::size_t steps = 6;
    constexpr double white_gain = 15.1;
    const std::vector<double>& weights = d_fit->signal.weights;
    cdouble sum = 0;
    double energy = 0;
    for (std::size_t k = 0; k < size(); ++k) {
        sum += weights[k] * d_fit->residual[k];
        sum -= k >= steps ? weights[k - steps] * d_fit->residual[k - steps] : 0;
        energy += power(sum);
    }
    const double seen = std::accumulate(weights.begin(), weights.end(), 1.0);
    const double amplitude = d_fit->keying.amplitude();
    const double noise_power = std::max({d_fit->noise_power, energy / (white_gain * seen),
                                         square(least_misfit * amplitude), 1e-60});
    d_noise_rms = std::sqrt(noise_power);
    d_step_nats = square(amplitude) / (steps_per_independent_value * noise_power);
}

void Reader::weigh_evidence(const Signal& signal)
{
    const Keying& keying = d_fit->keying;
    std::fill(d_evidence.begin(), d_evidence.end(), 0);
    double from = 0;
    for (std::size_t i = 0; i < keying.pulses.size(); ++i) {
        // Each value is set against the nearest pulse.
        const Pulse& pulse = keying.pulses[i];
        const bool is_last = i + 1 == keying.pulses.size();
        const double to =
            is_last ? size() : (pulse.fall.found + keying.pulses[i + 1].rise.found) / 2;
        const cdouble turn = std::polar(1.0, -std::arg(pulse.amplitude));
        const double height = keying.height(pulse) + 1e-30;
        const Span nearest = span(from, to, size());
        for (int k = nearest.first; k < nearest.end; ++k) {
            double seen = (signal.values[k] * turn).real();
            // A pulse where the candidate has none may have any phase.
            if (k < pulse.rise.found || k > pulse.fall.found)
                seen = std::max(seen, std::sqrt(power(signal.values[k])) - 1.5 * d_noise_rms);
            // One value says no more than "pulse" or "gap", however far off it is.
            const double reach = 1 + 3 * d_noise_rms / height;
            d_evidence[k] =
                signal.weights[k] * d_step_nats * std::clamp(2 * seen / height - 1, -reach, reach);
        }
        from = to;
    }
}

//! q - mu / 2 of the candidate, with its edges as placed or as found.
double Reader::score(double Edge::*time) const
{
    double sum = 0;
    for (const Pulse& pulse : d_fit->keying.pulses) {
        const Span on = span(pulse.rise.*time, pulse.fall.*time, size());
        sum = std::accumulate(d_evidence.begin() + on.first, d_evidence.begin() + on.end, sum);
    }
    return sum;
}

double Reader::margin_nats()
{
    const Code code = d_fit->keying.placement.pattern->code;
    // Where relays have moved all edges alike, the strip between is evidence for no code.
    const double widening = d_fit->keying.widening;
    for (const Pulse& pulse : d_fit->keying.pulses) {
        for (const double middle :
             {pulse.rise.placed - widening / 2, pulse.fall.placed + widening / 2}) {
            const Span strip =
                span(middle - std::abs(widening) / 2, middle + std::abs(widening) / 2, size());
            std::fill(d_evidence.begin() + strip.first, d_evidence.begin() + strip.end, 0);
        }
    }
    Channels bonus = d_log_priors;
    bonus[static_cast<int>(Code::none)] += search_nats;
    const double rival =
        d_joint_fit.templates().best_rival(d_evidence, code, bonus, d_guard_changes);
    // The rivals cannot move their edges, so neither may the candidate.
    const double lead = score(&Edge::placed) + bonus[static_cast<int>(code)] - rival;
    return lead - std::max(0.0, forged_steps * d_step_nats - forgery_nats);
}

//! The amplitude less two standard errors.
double Reader::sure_amplitude() const
{
    double steps = 1e-9;
    for (const Pulse& pulse : d_fit->keying.pulses)
        steps += pulse.clear_steps;
    return d_fit->keying.amplitude() -
           2 * d_noise_rms * std::sqrt(steps_per_independent_value / (2 * steps));
}

const char* Reader::absence() const
{
    // The lead over a gap of a signal at the level, for the 0.1 s in which codes differ.
    const double level_nats = 5 / (steps_per_independent_value * d_fit->noise_power + 1e-60);
    if (level_nats < d_settings.margin_nats)
        return "noise";
    const bool steady =
        std::any_of(d_fit->lines.begin(), d_fit->lines.end(), [this](const auto& line) {
            return std::abs(line.offset_hz()) < most_offset_hz &&
                   line.amplitude >= d_settings.residual;
        });
    return steady ? "steady-carrier" : "no-signal";
}

const char* Reader::shape_fault()
{
    if (is_uneven() || is_contradicted(contradiction_steps))
        return "irregular";
    if (hides_edges())
        return "impulses";
    if (!d_fit->bells.empty()) {
        // Weak bells side by side could cover a whole gap or pulse of some other code.
        weigh_evidence(d_fit->with_weak_bells);
        const bool covered = is_contradicted(weak_bell_steps);
        weigh_evidence(d_fit->signal);
        if (covered)
            return "irregular";
    }
    if (steepness() < least_steepness || is_inverted())
        return "pulsating";
    return lead_over_noise_nats() < d_settings.margin_nats ? "noise" : nullptr;
}

// Narrow-band noise has so few independent values in a window that free pulses can fit most of
// them. So the channel "none" may choose its spectrum too.
double Reader::lead_over_noise_nats() const
{
    const double without_code =
        std::min(innovation_power(d_fit->signal.values), innovation_power(d_fit->remainder));
    const double with_code = std::max(innovation_power(d_fit->residual),
                                      square(least_misfit * d_fit->keying.amplitude()) / 4);
    const bool coherent = d_fit->keying.coherent_turns_per_step().has_value();
    return size() / steps_per_independent_value * std::log(without_code / with_code) -
           (coherent ? coherent_fit_nats : free_fit_nats) * size() / fit_nats_steps;
}

//! A carrier with breaks in it equals a steady one plus, in antiphase, pulses where the breaks are.
bool Reader::is_inverted() const
{
    const Keying& keying = d_fit->keying;
    cdouble left = 0;
    double energy = 0;
    for (const Pulse& pulse : keying.pulses) {
        const Span on = span(pulse.rise.found, pulse.fall.found, size());
        if (!pulse.is_clear())
            continue;
        const int middle = (on.first + on.end) / 2;
        const cdouble signal =
            pulse.amplitude * phasor(keying.turns_per_step * (middle - (size() - 1) / 2.0));
        left += (d_fit->lines_wave[middle] + signal) * std::conj(signal);
        energy += power(signal);
    }
    return std::abs(left) < most_left_in_break * energy;
}

//! Whether bells hide so much that the rest proves nothing.
bool Reader::hides_edges() const
{
    const std::vector<double>& weights = d_fit->signal.weights;
    const auto mostly_hidden = [this](Edge Pulse::*side) {
        int inside = 0;
        int measured = 0;
        for (const Pulse& pulse : d_fit->keying.pulses) {
            inside += (pulse.*side).found > 1 && (pulse.*side).found < size() - 2;
            measured += (pulse.*side).measured;
        }
        return measured < least_measured_share * inside;
    };
    return mostly_hidden(&Pulse::rise) || mostly_hidden(&Pulse::fall) ||
           std::accumulate(weights.begin(), weights.end(), 0.0) < least_visible_share * size();
}

//! Crosstalk between the pulses of a code must not make a code with more pulses of it.
bool Reader::is_uneven() const
{
    double last = 0;
    for (const Pulse& pulse : d_fit->keying.pulses) {
        if (!pulse.is_clear())
            continue;
        const double height = d_fit->keying.height(pulse);
        if (last > 0 && std::min(height, last) < least_neighbour_ratio * std::max(height, last))
            return true;
        last = height;
    }
    return last == 0;
}

//! Whether some stretch is a pulse where the candidate has a gap, or the reverse.
bool Reader::is_contradicted(double least_steps) const
{
    const double most = std::max(contradiction_nats, least_steps * d_step_nats);
    const std::vector<Pulse>& pulses = d_fit->keying.pulses;
    auto pulse = pulses.begin();
    double against = 0;
    for (std::size_t k = 0; k < size(); ++k) {
        while (pulse != pulses.end() && pulse->fall.found <= k)
            ++pulse;
        const bool keyed = pulse != pulses.end() && pulse->rise.found <= k;
        against = std::max(0.0, against + (keyed ? -d_evidence[k] : d_evidence[k]));
        if (against > most)
            return true;
    }
    return false;
}

//! The mean change over the 80 ms about an edge, in heights: 1 if keyed, and less for a beat.
double Reader::steepness() const
{
    const Series& signal = d_fit->signal.values;
    double change = 0;
    double heights = 1e-30;
    for (const Pulse& pulse : d_fit->keying.pulses) {
        const cdouble turn = std::polar(1.0, -std::arg(pulse.amplitude));
        for (const auto& [edge, inwards] : {std::pair{pulse.rise, 2}, std::pair{pulse.fall, -2}}) {
            const int k = std::lround(edge.found);
            if (!edge.measured || k < 2 || k + 2 >= static_cast<int>(size()))
                continue;
            change += ((signal[k + inwards] - signal[k - inwards]) * turn).real();
            heights += d_fit->keying.height(pulse);
        }
    }
    return change / heights;
}

bool Reader::keeps_time(const std::vector<alsn_element>& elements) const
{
    const double stretch = d_fit->keying.placement.stretch;
    // Noise moves an edge by about 1 / sqrt(step_nats) steps. That comes on top of the tolerance.
    const double allowed_ms =
        1000 * std::hypot(d_settings.tolerance_s, 4 * step_s / std::sqrt(d_step_nats));
    return std::abs(stretch - 1) <= most_speed_error &&
           std::all_of(elements.begin(), elements.end(), [&](const alsn_element& element) {
               return !element.length_ms ||
                      std::abs(*element.length_ms - stretch * element.nominal_ms) <= allowed_ms;
           });
}

} // namespace gr::trc::dsp::alsn
