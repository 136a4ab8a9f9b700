#include "dsp/track/fourier_stage.h"

#include "dsp/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

void find_adjacent(const Observer& observer, std::vector<KeyedCarrier>& found)
{
    const Circuit& circuit = observer.circuit();
    const auto is_own = [&](double carrier_hz) {
        return std::abs(carrier_hz - circuit.carrier_hz) < 2 * circuit.tolerance_hz;
    };
    const auto look = [&](double carrier_hz, double modulation_hz) {
        if (const auto keyed =
                find_keyed(observer.lines(), carrier_hz,
                           usual_tolerance_hz(carrier_hz, modulation_hz), modulation_hz))
            found.push_back(*keyed);
    };
    found.clear();
    for (const double modulation_hz : circuit.modulations_hz) {
        for (const double carrier_hz : circuit.carriers_hz)
            if (!is_own(carrier_hz))
                look(carrier_hz, modulation_hz);
        if (std::abs(modulation_hz / circuit.modulation_hz - 1) > 0.15)
            look(circuit.carrier_hz, modulation_hz);
    }
    std::sort(found.begin(), found.end(), [](const KeyedCarrier& a, const KeyedCarrier& b) {
        return power(a.amplitude_v) > power(b.amplitude_v);
    });
}

//! Plain lines beside the signal's, which would otherwise leak into its estimate.
void add_unknown_lines(Observer& observer, const std::vector<Line>& lines, BandModel& model)
{
    constexpr double least_nats = 15;
    const Band& band = observer.band();
    for (const Line& line : lines) {
        const double nats =
            power(line.amplitude_v * band.gain(line.frequency_hz)) * band.size() / model.noise_v2;
        if (nats < least_nats || observer.circuit().is_near_signal(line.frequency_hz, 3) ||
            model.lines.size() >= BandModel::most_lines / 2)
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
        remove_family(d_lines, *estimates.mains);
    }
    for (const KeyedCarrier& adjacent : estimates.adjacent)
        expect_sidebands(observer, adjacent, model);
    add_unknown_lines(observer, d_lines, model);

    BandFit& fit = observer.fit();
    fit.start(observer.band_samples(), model);
    fit.review_bursts();
    observer.search().place_signal();
    model = fit.model();
    estimates.free_signal_v = fit.free_signal_v();
}

} // namespace gr::trc::dsp::track
