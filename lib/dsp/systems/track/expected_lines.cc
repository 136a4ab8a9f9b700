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
// Of a harmonic that was on for a part of the window only.
constexpr double switched_deviation_hz = 1;
constexpr double switched_deviation_hz_per_s = 4;

void expect(const Observation& seen, BandLine line, BandModel& model)
{
    const float nats_per_v2 = seen.band().size() / model.noise_v2;
    line.expected_v2 *= square(seen.band().gain(line.frequency.mean));
    const bool matters = seen.circuit().is_near_signal(line.frequency.mean, 1) ||
                         line.expected_v2 * nats_per_v2 > min_line_nats;
    // A line whose place is that uncertain is as good as unknown.
    const bool is_placed = line.frequency.deviation * seen.band().window_s() < 1.5;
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

void expect_harmonics(const Observation& seen, const HarmonicSeries& series, Origin origin,
                      BandModel& model)
{
    const Circuit& circuit = seen.circuit();
    const auto measured_v2 = [&](int order) {
        const double cycles = order * series.sweep_hz_per_s * square(circuit.window_s);
        const float spread = std::sqrt(1 + square(cycles / 4.5));
        return spread * (seen.spectrum().power_near_v2(order * series.fundamental_hz) -
                         noise_in_two_bins * seen.floor_v2());
    };
    const auto is_hidden = [&](int order) {
        return order < 1 || circuit.is_near_signal(order * series.fundamental_hz, 3);
    };
    // Odd and even harmonics of the mains differ widely in size.
    const int stride = origin == Origin::mains ? 2 : 1;

    for_orders_in_band(seen.band(), 0, series.fundamental_hz, [&](int order) {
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
        expect(seen, line, model);
    });
}

void expect_sidebands(const Observation& seen, const KeyedCarrier& adjacent, BandModel& model)
{
    for_orders_in_band(seen.band(), adjacent.carrier_hz, adjacent.modulation_hz, [&](int order) {
        const float envelope = order == 0 ? 0.5F : 1 / (pi * std::abs(order));
        const bool is_even = order != 0 && order % 2 == 0;
        BandLine line;
        line.origin = Origin::adjacent;
        line.frequency = {adjacent.line_hz(order), 1.5 * (std::abs(order) + 1) * adjacent.error_hz};
        line.sweep = {0, 0.1};
        line.expected_v2 = power(adjacent.amplitude_v) *
                           square(is_even ? std::min(envelope, even_sideband_share) : envelope);
        // Filters may have cut the far sidebands: what is not in the spectrum is not expected.
        line.expected_v2 =
            std::min(line.expected_v2, 2 * seen.spectrum().power_near_v2(line.frequency.mean));
        expect(seen, line, model);
    });
}

//! Plain lines that cannot be the signal's, which would otherwise leak into it or capture it.
void add_unknown_lines(const Observation& seen, const std::vector<Line>& lines, BandModel& model)
{
    constexpr double min_nats = 15;
    const Band& band = seen.band();
    // Twice the greatest line of the greatest signal, since a beating line can halve that bound.
    const float max_own_v = std::max<float>(seen.max_signal_v(), seen.circuit().level_v);
    for (const Line& line : lines) {
        const double nats =
            power(line.amplitude_v * band.gain(line.frequency_hz)) * band.size() / model.noise_v2;
        const bool may_be_own = seen.circuit().is_near_signal(line.frequency_hz, 3) &&
                                std::abs(line.amplitude_v) < max_own_v;
        if (nats < min_nats || may_be_own || model.lines.size() >= BandModel::max_lines / 2)
            continue;
        BandLine& added = model.lines.emplace_back();
        added.frequency_hz = line.frequency_hz;
        added.sweep_hz_per_s = line.sweep_hz_per_s;
    }
}

} // namespace

std::vector<Line> lines_without_circuits(const Observation& seen,
                                         const std::vector<KeyedCarrier>& adjacent)
{
    std::vector<Line> lines;
    lines.reserve(seen.lines().size());
    std::copy_if(seen.lines().begin(), seen.lines().end(), std::back_inserter(lines),
                 [&](const Line& line) {
                     const auto owns = [&](const KeyedCarrier& keyed) { return keyed.owns(line); };
                     return !(seen.own() && owns(*seen.own())) &&
                            std::none_of(adjacent.begin(), adjacent.end(), owns);
                 });
    return lines;
}

BandModel expect_surroundings(const Observation& seen, const Surroundings& known,
                              const std::vector<Line>& others)
{
    BandModel model = seen.empty_model();
    model.lines.reserve(BandModel::max_lines);
    if (known.mains)
        expect_harmonics(seen, *known.mains, Origin::mains, model);
    for (const KeyedCarrier& adjacent : known.adjacent)
        expect_sidebands(seen, adjacent, model);
    add_unknown_lines(seen, others, model);
    return model;
}

void expect_converter(const Observation& seen, const HarmonicSeries& converter, BandModel& model)
{
    std::vector<BandLine>& lines = model.lines;
    const std::size_t first = lines.size();
    expect_harmonics(seen, converter, Origin::converter, model);

    // The lines outside the band vouch for no more than their own power. Far beyond that, a line is
    // outsized: a modulated carrier's sidebands make a series too.
    for (std::size_t i = first; i < lines.size(); ++i)
        lines[i].expected_v2 = std::min(lines[i].expected_v2, 2 * square(converter.rms_v));

    // A step in the window's power is taken to be the converter's; the fit undoes that if it is
    // not.
    for (std::size_t i = first; i < lines.size() && !model.switching.is_open(); ++i) {
        BandLine& line = lines[i];
        line.gate = model.switching;
        // The spectrum saw only a part of each line, and so misjudged its size, place and sweep.
        line.is_outsized = true;
        line.frequency.deviation = std::max(line.frequency.deviation, switched_deviation_hz);
        line.sweep = {0, switched_deviation_hz_per_s};
        line.sweep_hz_per_s = 0;
    }

    const double window_s = seen.circuit().window_s;
    for (std::size_t i = first; i-- > 0;) {
        const auto is_same = [&](const BandLine& line) {
            const double reach_hz = 3 * line.frequency.deviation + 0.3 / window_s +
                                    std::abs(line.sweep_hz_per_s) * window_s / 2;
            return line.origin == Origin::converter &&
                   std::abs(line.frequency_hz - lines[i].frequency_hz) < reach_hz;
        };
        if (lines[i].origin == Origin::unknown &&
            std::any_of(lines.begin() + i + 1, lines.end(), is_same))
            lines.erase(lines.begin() + i);
    }
}

} // namespace gr::trc::dsp::track
