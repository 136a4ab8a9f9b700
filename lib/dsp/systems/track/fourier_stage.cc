// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/fourier_stage.h"

#include "dsp/interference/mains.h"
#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

//! Circuits on the system's carriers, and whatever else is keyed in the band but is not the signal.
void find_adjacent(const Observation& seen, std::vector<KeyedCarrier>& found)
{
    const Circuit& circuit = seen.circuit();
    // A line midway between two of the signal's does not make a keyed carrier of them.
    const auto borrows = [&](const KeyedCarrier& keyed) {
        return circuit.is_near_signal(keyed.line_hz(-1), 1) &&
               circuit.is_near_signal(keyed.line_hz(1), 1) &&
               std::abs(keyed.carrier_hz - circuit.carrier_hz) > circuit.tolerance_hz;
    };
    // Nor does any other choice among the signal's own lines, such as its second sidebands.
    const auto is_own = [&](const KeyedCarrier& keyed) {
        const auto owns = [&](int order) {
            return seen.own()->owns(
                {keyed.line_hz(order), 0, keyed.line_v(order), 0, keyed.error_hz});
        };
        return seen.own() && owns(-1) && owns(0) && owns(1);
    };
    const auto look = [&](double carrier_hz, double tolerance_hz, double modulation_hz) {
        const auto keyed = find_keyed(seen.lines(), carrier_hz, tolerance_hz, modulation_hz);
        const auto is_like = [&](double other_hz, double other_modulation_hz) {
            return std::abs(keyed->carrier_hz - other_hz) <
                       circuit.tolerance_hz + 3 * keyed->error_hz &&
                   std::abs(keyed->modulation_hz - other_modulation_hz) <
                       modulation_tolerance * other_modulation_hz + 4 * keyed->error_hz;
        };
        const auto is_known = [&](const KeyedCarrier& other) {
            return is_like(other.carrier_hz, other.modulation_hz);
        };
        if (keyed && !borrows(*keyed) && !is_own(*keyed) &&
            !is_like(circuit.carrier_hz, circuit.modulation_hz) &&
            std::none_of(found.begin(), found.end(), is_known))
            found.push_back(*keyed);
    };
    found.clear();
    for (const double modulation_hz : circuit.modulations_hz)
        for (const double carrier_hz : circuit.carriers_hz)
            look(carrier_hz, usual_tolerance_hz(carrier_hz, modulation_hz), modulation_hz);

    // A keyed carrier's far sidebands match the signal's whatever its frequencies, so it must be
    // named.
    constexpr int max_anchors = 3;
    constexpr int max_partners = 3;
    const double max_modulation_hz = 2.5 * circuit.modulation_hz;
    int anchors = 0;
    for (auto anchor = seen.lines().begin(); anchor != seen.lines().end() && anchors < max_anchors;
         ++anchor) {
        if (seen.band().gain(anchor->frequency_hz) == 0)
            continue;
        ++anchors;
        int partners = 0;
        for (auto partner = anchor + 1; partner != seen.lines().end() && partners < max_partners;
             ++partner) {
            const double modulation_hz = std::abs(partner->frequency_hz - anchor->frequency_hz);
            if (modulation_hz < max_modulation_hz) {
                ++partners;
                look(anchor->frequency_hz, 0, modulation_hz);
            }
        }
    }
    std::sort(found.begin(), found.end(), [](const KeyedCarrier& a, const KeyedCarrier& b) {
        return power(a.amplitude_v) > power(b.amplitude_v);
    });
}

} // namespace

void find_known_sources(const Observation& seen, Surroundings& known)
{
    find_adjacent(seen, known.adjacent);
    known.mains = find_mains(lines_without_circuits(seen, known.adjacent));
}

} // namespace gr::trc::dsp::track
