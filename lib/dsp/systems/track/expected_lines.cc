// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Room that expected lines leave for unknown ones.
constexpr std::size_t max_expected = BandModel::max_lines - 10;
// A line weaker than this is not worth a place, unless it lies on the signal.
constexpr float min_line_nats = 1.5F;
constexpr float min_expected_nats = 0.2F;
// The greater of two neighbouring bins of noise, over the floor.
constexpr float noise_in_two_bins = 1.4F;
// What a duty of 0.47 or 0.53 puts into even sidebands.
constexpr float even_sideband_share = 0.03F;

void expect(Observer& observer, BandLine line, BandModel& model)
{
    const float nats_per_v2 = observer.band().size() / model.noise_v2;
    line.expected_v2 *= square(observer.band().gain(line.frequency.mean));
    const bool matters = observer.circuit().is_near_signal(line.frequency.mean, 1) ||
                         line.expected_v2 * nats_per_v2 > min_line_nats;
    // A line whose place is that uncertain is as good as unknown.
    const bool is_placed = line.frequency.deviation * observer.band().window_s() < 1.5;
    if (!matters || !is_placed || model.lines.size() >= max_expected)
        return;
    line.expected_v2 = std::max(line.expected_v2, min_expected_nats / nats_per_v2);
    line.frequency_hz = line.frequency.mean;
    line.sweep_hz_per_s = line.sweep.mean;
    model.lines.push_back(line);
}

//! The orders k for which first_hz + k step_hz lies in the band, nearest the carrier first.
template <class Visit>
void for_orders_in_band(const Band& band, double first_hz, double step_hz, Visit visit)
{
    const int nearest = std::lround((band.centre_hz() - first_hz) / step_hz);
    for (int distance = 0; (distance - 1) * step_hz < band.reach_hz(); ++distance) {
        visit(nearest + distance);
        if (distance > 0)
            visit(nearest - distance);
    }
}

} // namespace

void expect_harmonics(Observer& observer, const HarmonicSeries& series, Origin origin,
                      BandModel& model)
{
    const Circuit& circuit = observer.circuit();
    const auto measured_v2 = [&](int order) {
        const double cycles = order * series.sweep_hz_per_s * square(circuit.window_s);
        const float spread = std::sqrt(1 + square(cycles / 4.5));
        return spread * (observer.spectrum().power_near_v2(order * series.fundamental_hz) -
                         noise_in_two_bins * observer.floor_v2());
    };
    const auto is_hidden = [&](int order) {
        return order < 1 || circuit.is_near_signal(order * series.fundamental_hz, 3);
    };
    // Odd and even harmonics of the mains differ widely in size.
    const int stride = origin == Origin::mains ? 2 : 1;

    for_orders_in_band(observer.band(), 0, series.fundamental_hz, [&](int order) {
        if (order < 1)
            return;
        float sum_v2 = 0;
        int count = 0;
        for (int distance = 1; distance <= 4 && count < 3; ++distance) {
            for (const int neighbour : {order - distance * stride, order + distance * stride}) {
                if (!is_hidden(neighbour)) {
                    sum_v2 += measured_v2(neighbour);
                    ++count;
                }
            }
        }
        BandLine line;
        line.origin = origin;
        const double sweep_hz_per_s = order * series.sweep_hz_per_s;
        line.frequency = {order * series.fundamental_hz,
                          std::hypot(1.5 * order * series.error_hz, 0.02 / circuit.window_s)};
        line.sweep = {sweep_hz_per_s, 0.2 * std::abs(sweep_hz_per_s) + 0.5};
        line.expected_v2 = count > 0 ? sum_v2 / count : 0;
        if (!is_hidden(order))
            line.expected_v2 =
                std::max(measured_v2(order), (line.expected_v2 + measured_v2(order)) / 2);
        expect(observer, line, model);
    });
}

void expect_sidebands(Observer& observer, const KeyedCarrier& adjacent, BandModel& model)
{
    for_orders_in_band(
        observer.band(), adjacent.carrier_hz, adjacent.modulation_hz, [&](int order) {
            const float envelope = order == 0 ? 0.5F : 1 / (pi * std::abs(order));
            const bool is_even = order != 0 && order % 2 == 0;
            BandLine line;
            line.origin = Origin::adjacent;
            line.frequency = {adjacent.line_hz(order),
                              1.5 * (std::abs(order) + 1) * adjacent.error_hz};
            line.sweep = {0, 0.1};
            line.expected_v2 = power(adjacent.amplitude_v) *
                               square(is_even ? std::min(envelope, even_sideband_share) : envelope);
            // Filters may have cut the far sidebands: what is not in the spectrum is not expected.
            line.expected_v2 = std::min(line.expected_v2,
                                        2 * observer.spectrum().power_near_v2(line.frequency.mean));
            expect(observer, line, model);
        });
}

void lines_without_circuits(const Observer& observer, const Estimates& estimates,
                            std::vector<Line>& lines)
{
    const std::optional<KeyedCarrier>& own = observer.own();
    lines.clear();
    std::copy_if(observer.lines().begin(), observer.lines().end(), std::back_inserter(lines),
                 [&](const Line& line) {
                     const auto owns = [&](const KeyedCarrier& keyed) { return keyed.owns(line); };
                     return !(own && owns(*own)) && std::none_of(estimates.adjacent.begin(),
                                                                 estimates.adjacent.end(), owns);
                 });
}

} // namespace gr::trc::dsp::track
