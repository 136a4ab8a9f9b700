// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/ownership.h"

#include "dsp/core/erase.h"
#include "dsp/survey/fine_spectrum.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

constexpr double headroom = 1.5;
constexpr float min_impulse_ratio = 2;
// Sidebands that fold back at half the rate are off the grid, and about this far out.
constexpr double folded_offset_hz = 2000;
// From a code's carrier: to its strongest sidebands, unless its keying is faster; and to hum on it.
constexpr double sidebands_hz = 12, hum_hz = 0.5;

double envelope_v(const Sighting& signal, double offset_hz)
{
    const Skirt& skirt = signal.skirt;
    const double distance_hz = std::abs(offset_hz) + 1e-9;
    double share = std::min(skirt.top_share, skirt.corner_hz / distance_hz);
    if (skirt.null_hz > 0 && distance_hz >= skirt.null_hz / 2)
        share *= std::max(std::abs(std::sin(pi * distance_hz / skirt.null_hz)), 0.25);
    if (skirt.steep_hz > 0)
        share *= std::min(skirt.steep_hz / distance_hz, 1.0);
    return share * signal.amplitude_v;
}

bool is_on_grid(const Skirt& skirt, double offset_hz, double error_hz)
{
    return skirt.spacing_hz == 0 ||
           std::abs(std::remainder(offset_hz, skirt.spacing_hz)) <
               0.3 + skirt.spacing_error * std::abs(offset_hz) + 3 * error_hz;
}

//! The most that a signal can give to a line, also by a sideband that folds back at 0 Hz.
double reach_v(const Sighting& signal, const Line& line)
{
    double sum_v = envelope_v(signal, folded_offset_hz);
    for (const double frequency_hz : {line.frequency_hz, -line.frequency_hz}) {
        const double offset_hz = frequency_hz - signal.carrier_hz;
        const bool is_own = is_on_grid(signal.skirt, offset_hz, line.error_hz);
        sum_v += envelope_v(signal, offset_hz) * (is_own ? 1 : signal.skirt.spur_share);
    }
    return sum_v;
}

bool is_at(const Sighting& signal, const Carrier& carrier)
{
    return std::abs(signal.carrier_hz - carrier.carrier_hz) <
           2 + carrier.modulation_hz.value_or(0) / 2;
}

} // namespace

Sighting as_sighting(const Carrier& carrier)
{
    Sighting sighting;
    sighting.carrier_hz = carrier.carrier_hz;
    sighting.amplitude_v = carrier.amplitude_v;
    sighting.skirt = carrier.skirt;
    return sighting;
}

std::vector<Line> foreign_lines(std::vector<Line> lines, const std::vector<Sighting>& signals)
{
    erase_where(lines, [&](const Line& line) {
        double sum_v = 0;
        for (const Sighting& signal : signals)
            sum_v += reach_v(signal, line);
        return std::abs(line.amplitude_v) < headroom * sum_v;
    });
    return lines;
}

void drop_echoes(std::vector<Sighting>& signals, const std::vector<Carrier>& carriers,
                 const Spectrum& whole)
{
    if (signals.empty() || carriers.empty())
        return;
    std::vector<Sighting> owners;
    for (const Carrier& carrier : carriers)
        if (carrier.skirt.spacing_hz > 0) {
            owners.push_back(as_sighting(carrier));
            owners.back().skirt.spacing_error = 0;
        }

    erase_where(signals, [&](const Sighting& signal) {
        const auto is_own = [&](const Carrier& carrier) { return is_at(signal, carrier); };
        if (signal.readings.empty() || !signal.readings[0].message ||
            std::any_of(carriers.begin(), carriers.end(), is_own))
            return false;
        const double reach_hz = std::max(sidebands_hz, 1.2 * signal.modulation_hz.value_or(0));
        std::vector<Line> sidebands = FineSpectrum(whole).peaks(signal.carrier_hz - reach_hz,
                                                                signal.carrier_hz + reach_hz, 5);
        erase_where(sidebands, [&](const Line& line) {
            return std::abs(line.frequency_hz - signal.carrier_hz) < hum_hz ||
                   std::abs(line.amplitude_v) > signal.amplitude_v;
        });
        sidebands.resize(std::min<std::size_t>(sidebands.size(), 2));
        return sidebands.size() == 2 && foreign_lines(sidebands, owners).empty();
    });
}

void drop_lobes(std::vector<Carrier>& carriers, const std::vector<Sighting>& signals)
{
    erase_where(carriers, [&](const Carrier& carrier) {
        const bool is_sighted =
            std::any_of(signals.begin(), signals.end(),
                        [&](const Sighting& signal) { return is_at(signal, carrier); });
        // About the size of its strongest line.
        return !is_sighted &&
               foreign_lines({{carrier.carrier_hz, 0, carrier.rms_v}}, signals).empty();
    });
}

Impulses impulses_above(const Impulses& found, const std::vector<Sighting>& signals, float min_v)
{
    for (const Sighting& signal : signals)
        min_v += min_impulse_ratio * signal.amplitude_v;
    Impulses tall{found.pulses, found.spikes, {}};
    erase_where(tall.pulses, [&](const Impulse& pulse) { return !(pulse.peak_v() > min_v); });
    erase_where(tall.spikes, [&](const Spike& spike) { return !(std::abs(spike.volts) > min_v); });
    return tall;
}

} // namespace gr::trc::dsp::survey
