// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/shape.h"

#include "dsp/systems/alsn/predictability.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::alsn {

namespace {
constexpr double min_neighbour_ratio = 0.45;
constexpr double min_measured_share = 0.3;
constexpr double min_visible_share = 0.5;
// The mean change over the 80 ms about an edge, in heights: 1 if keyed, and 0.4 for a beat.
constexpr double min_steepness = 0.7;
constexpr double min_single_steepness = 0.55;
constexpr double max_left_in_break = 0.12;
} // namespace

bool is_uneven(const Fit& fit)
{
    double last = 0;
    for (const Pulse& pulse : fit.keying.pulses) {
        if (!pulse.is_clear())
            continue;
        const double height = fit.keying.height(pulse);
        if (last > 0 && std::min(height, last) < min_neighbour_ratio * std::max(height, last))
            return true;
        last = height;
    }
    return last == 0;
}

bool hides_edges(const Fit& fit)
{
    const std::vector<double>& weights = fit.signal.weights;
    const auto mostly_hidden = [&fit](Edge Pulse::*side) {
        int inside = 0;
        int measured = 0;
        for (const Pulse& pulse : fit.keying.pulses) {
            inside += (pulse.*side).found > 1 && (pulse.*side).found < fit.residual.size() - 2;
            measured += (pulse.*side).measured;
        }
        return measured < min_measured_share * inside;
    };
    return mostly_hidden(&Pulse::rise) || mostly_hidden(&Pulse::fall) ||
           std::accumulate(weights.begin(), weights.end(), 0.0) <
               min_visible_share * fit.residual.size();
}

bool has_soft_edges(const Fit& fit)
{
    const Series& signal = fit.signal.values;
    const double noise_rms = std::sqrt(fast_noise_power(fit.residual));
    double change = 0;
    double heights = 1e-30;
    for (const Pulse& pulse : fit.keying.pulses) {
        const cdouble turn = std::polar(1.0, -std::arg(pulse.amplitude));
        for (const auto& [edge, inwards] : {std::pair{pulse.rise, 2}, std::pair{pulse.fall, -2}}) {
            const int k = std::lround(edge.found);
            if (!edge.measured || k < 2 || k + 2 >= static_cast<int>(fit.residual.size()))
                continue;
            const double step = ((signal[k + inwards] - signal[k - inwards]) * turn).real();
            const double height = fit.keying.height(pulse);
            if (step + 3 * noise_rms < min_single_steepness * height)
                return true;
            change += step;
            heights += height;
        }
    }
    return change < min_steepness * heights;
}

bool is_inverted(const Fit& fit)
{
    const Keying& keying = fit.keying;
    cdouble left = 0;
    double energy = 0;
    for (const Pulse& pulse : keying.pulses) {
        const Span on = span(pulse.rise.found, pulse.fall.found, fit.residual.size());
        if (!pulse.is_clear())
            continue;
        const int middle = (on.first + on.end) / 2;
        const cdouble signal = pulse.amplitude * phasor(keying.turns_per_step *
                                                        (middle - (fit.residual.size() - 1) / 2.0));
        const cdouble sum = fit.lines_wave[middle] + signal;
        if (power(sum) > power(signal) / 4)
            return false;
        left += sum * std::conj(signal);
        energy += power(signal);
    }
    return std::abs(left) < max_left_in_break * energy;
}

bool leans_on_line(const Fit& fit)
{
    const bool has_line = std::any_of(fit.lines.begin(), fit.lines.end(), [&fit](const auto& line) {
        return line.is_on_carrier() && line.amplitude > fit.scale / 4;
    });
    return has_line && !fit.keying.coherent_turns_per_step() && fit.is_poor();
}

std::vector<Length> measure_lengths(const Keying& keying)
{
    std::vector<Length> lengths;
    const auto add = [&](std::size_t element, const Edge& from, const Edge& to) {
        if (from.measured && to.measured)
            lengths.push_back({element, to.found - from.found});
    };
    for (std::size_t i = 0; i < keying.pulses.size(); ++i) {
        const Pulse& pulse = keying.pulses[i];
        add(pulse.element, pulse.rise, pulse.fall);
        if (i + 1 < keying.pulses.size())
            add(pulse.element + 1, pulse.fall, keying.pulses[i + 1].rise);
    }
    return lengths;
}

std::vector<alsn_element> measure_elements(const Keying& keying)
{
    const std::vector<double>& nominal_s = keying.placement.pattern->lengths_s;
    std::vector<double> steps(nominal_s.size()), counts(nominal_s.size());
    for (const Length& length : measure_lengths(keying)) {
        steps[length.element] += length.steps;
        counts[length.element] += 1;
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

} // namespace gr::trc::dsp::alsn
