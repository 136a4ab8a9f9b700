// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/fourier_stage.h"

#include "dsp/interference/mains.h"
#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

//! Circuits on the system's carriers, and whatever else is keyed in the band but is not the signal.
void find_adjacent(const Observer& observer, std::vector<KeyedCarrier>& found)
{
    const Circuit& circuit = observer.circuit();
    // A line midway between two of the signal's does not make a keyed carrier of them.
    const auto borrows = [&](const KeyedCarrier& keyed) {
        return circuit.is_near_signal(keyed.line_hz(-1), 1) &&
               circuit.is_near_signal(keyed.line_hz(1), 1) &&
               std::abs(keyed.carrier_hz - circuit.carrier_hz) > circuit.tolerance_hz;
    };
    // Nor are the signal's second sidebands, strong at an uneven duty, keying at twice its
    // frequency.
    const bool has_own = observer.own().has_value();
    const auto look = [&](double carrier_hz, double tolerance_hz, double modulation_hz) {
        const auto keyed = find_keyed(observer.lines(), carrier_hz, tolerance_hz, modulation_hz);
        const auto is_like = [&](double other_hz, double other_modulation_hz) {
            return std::abs(keyed->carrier_hz - other_hz) <
                       circuit.tolerance_hz + 3 * keyed->error_hz &&
                   std::abs(keyed->modulation_hz - other_modulation_hz) <
                       modulation_tolerance * other_modulation_hz + 4 * keyed->error_hz;
        };
        const auto is_known = [&](const KeyedCarrier& other) {
            return is_like(other.carrier_hz, other.modulation_hz);
        };
        if (keyed && !borrows(*keyed) &&
            !(has_own && is_like(circuit.carrier_hz, 2 * circuit.modulation_hz)) &&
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
    for (auto anchor = observer.lines().begin();
         anchor != observer.lines().end() && anchors < max_anchors; ++anchor) {
        if (observer.band().gain(anchor->frequency_hz) == 0)
            continue;
        ++anchors;
        int partners = 0;
        for (auto partner = anchor + 1;
             partner != observer.lines().end() && partners < max_partners; ++partner) {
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

//! Plain lines that cannot be the signal's, which would otherwise leak into it or capture it.
void add_unknown_lines(Observer& observer, const std::vector<Line>& lines, BandModel& model)
{
    constexpr double min_nats = 15;
    const Band& band = observer.band();
    // Twice the greatest line of the greatest signal, since a beating line can halve that bound.
    const float max_own_v = std::max<float>(observer.max_signal_v(), observer.circuit().level_v);
    for (const Line& line : lines) {
        const double nats =
            power(line.amplitude_v * band.gain(line.frequency_hz)) * band.size() / model.noise_v2;
        const bool may_be_own = observer.circuit().is_near_signal(line.frequency_hz, 3) &&
                                std::abs(line.amplitude_v) < max_own_v;
        if (nats < min_nats || may_be_own || model.lines.size() >= BandModel::max_lines / 2)
            continue;
        BandLine& added = model.lines.emplace_back();
        added.frequency_hz = line.frequency_hz;
        added.sweep_hz_per_s = line.sweep_hz_per_s;
    }
}

} // namespace

void FourierStage::estimate(Observer& observer, Estimates& estimates)
{
    observer.begin(estimates);
    find_adjacent(observer, estimates.adjacent);
    lines_without_circuits(observer, estimates, d_lines);
    estimates.mains = find_mains(d_lines);

    BandModel& model = estimates.band;
    if (estimates.mains) {
        expect_harmonics(observer, *estimates.mains, Origin::mains, model);
        remove_series(d_lines, *estimates.mains);
    }
    for (const KeyedCarrier& adjacent : estimates.adjacent)
        expect_sidebands(observer, adjacent, model);
    add_unknown_lines(observer, d_lines, model);

    BandFit& fit = observer.fit();
    fit.start(observer.band_samples(), model);
    fit.review_bursts();
    observer.search().signal().place_signal();
    model = fit.model();
    estimates.free_signal_v = fit.free_signal_v();
}

} // namespace gr::trc::dsp::track
