// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/components.h"

#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

void Components::clear(std::size_t size)
{
    for (std::vector<float>* part : parts())
        part->assign(size, 0);
    mains_lines.clear();
    converter_lines.clear();
}

void Components::recover(Observer& observer, const Window& window, const Estimates& estimates,
                         bool with_converter)
{
    const Circuit& circuit = observer.circuit();
    const std::size_t size = circuit.size;
    clear(size);
    estimates.impulses.add_to(impulses.data(), circuit.rate_hz);
    if (std::optional<KeyedCarrier> keyed = estimates.band.signal) {
        keyed->amplitude_v = estimates.free_signal_v;
        keyed->add_to(signal.data(), size, circuit.rate_hz);
    }
    for (const KeyedCarrier& keyed : estimates.adjacent)
        keyed.add_to(adjacent.data(), size, circuit.rate_hz);

    // Lines come from the joint fit where the band is flat, and from the spectrum elsewhere.
    const auto add = [&](const Line& line, bool is_mains, const Gate& gate = {}) {
        if (!is_mains && !with_converter)
            return;
        const std::size_t first = gate.off_before * size / circuit.band_size;
        const std::size_t end = size - gate.off_after * size / circuit.band_size;
        add_tone((is_mains ? mains : converter).data() + first, end - first, line.amplitude_v,
                 line.phase(size, circuit.rate_hz).from(first));
        (is_mains ? mains_lines : converter_lines).push_back(line);
    };
    std::vector<Line> lines;
    lines_without_circuits(observer, estimates, lines);
    for (const Line& line : lines)
        if (!observer.band().is_flat_at(line.frequency_hz))
            add(line, estimates.mains && estimates.mains->order_of(line));
    for (const BandLine& line : estimates.band.lines)
        if (observer.band().is_flat_at(line.frequency_hz) && line.origin != Origin::adjacent)
            add({line.frequency_hz, line.sweep_hz_per_s, line.amplitude_v},
                line.origin == Origin::mains, line.gate);

    for (std::size_t i = 0; i < size; ++i)
        remainder[i] =
            window.samples_v[i] - signal[i] - adjacent[i] - mains[i] - converter[i] - impulses[i];
}

} // namespace gr::trc::dsp::track
