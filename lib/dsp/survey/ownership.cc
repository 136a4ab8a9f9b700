// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/ownership.h"

#include "dsp/systems/cdma/word.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

constexpr double headroom = 1.5;
constexpr float min_impulse_ratio = 2;
// Sidebands that fold back at half the rate are off the grid, and about this far out.
constexpr double folded_offset_hz = 2000;
// Keying that was sampled without a filter folds this many modulations over the rate, as a share of
// itself, onto every frequency.
constexpr double alias_modulations = 6;

//! The greatest line that a signal has so far from its carrier. Edges make it fall as 1 / offset.
double envelope_v(const Sighting& signal, double offset_hz)
{
    const auto falling = [&](double top_share, double corner_hz) {
        return signal.amplitude_v * std::min(top_share, corner_hz / (std::abs(offset_hz) + 1e-9));
    };
    switch (signal.system) {
    case System::track:
        return falling(0.55, *signal.modulation_hz / pi);
    case System::alsn:
        return falling(0.6, 1);
    case System::cdma:
        break;
    }
    const double chip_null = std::abs(std::sin(pi * offset_hz / cdma::chip_rate_hz));
    return falling(0.7, cdma::chip_rate_hz / 4) *
           (std::abs(offset_hz) < cdma::chip_rate_hz / 2 ? 1 : std::max(chip_null, 0.25));
}

bool is_on_grid(const Sighting& signal, double offset_hz, double error_hz)
{
    if (signal.system == System::alsn) // Its lines are closer than a window can tell.
        return true;
    const double spacing_hz = signal.modulation_hz.value_or(cdma::line_spacing_hz);
    const double spacing_error = signal.modulation_hz ? 0.005 : 0.0015;
    return std::abs(std::remainder(offset_hz, spacing_hz)) <
           0.3 + spacing_error * std::abs(offset_hz) + 3 * error_hz;
}

//! The most that a signal can give to a line, also by a sideband that folds back at 0 Hz.
double reach_v(const Sighting& signal, const Line& line)
{
    double sum_v = envelope_v(signal, folded_offset_hz);
    for (const double frequency_hz : {line.frequency_hz, -line.frequency_hz})
        if (is_on_grid(signal, frequency_hz - signal.carrier_hz, line.error_hz))
            sum_v += envelope_v(signal, frequency_hz - signal.carrier_hz);
    return sum_v;
}

} // namespace

std::vector<Line> foreign_lines(std::vector<Line> lines, const std::vector<Sighting>& signals)
{
    const auto is_owned = [&](const Line& line) {
        double sum_v = 0;
        for (const Sighting& signal : signals)
            sum_v += reach_v(signal, line);
        return std::abs(line.amplitude_v) < headroom * sum_v;
    };
    lines.erase(std::remove_if(lines.begin(), lines.end(), is_owned), lines.end());
    return lines;
}

void drop_aliases(std::vector<Sighting>& signals, double rate_hz)
{
    double min_v = 0;
    for (const Sighting& signal : signals)
        min_v = std::max(min_v, signal.amplitude_v * alias_modulations *
                                    signal.modulation_hz.value_or(0) / rate_hz);
    const auto is_alias = [min_v](const Sighting& signal) {
        return signal.system == System::track && signal.amplitude_v < min_v;
    };
    signals.erase(std::remove_if(signals.begin(), signals.end(), is_alias), signals.end());
}

Impulses impulses_above(const Impulses& found, const std::vector<Sighting>& signals, float min_v)
{
    for (const Sighting& signal : signals)
        min_v += min_impulse_ratio * signal.amplitude_v;
    Impulses tall;
    std::copy_if(found.pulses.begin(), found.pulses.end(), std::back_inserter(tall.pulses),
                 [&](const Impulse& pulse) { return pulse.peak_v() > min_v; });
    std::copy_if(found.spikes.begin(), found.spikes.end(), std::back_inserter(tall.spikes),
                 [&](const Spike& spike) { return std::abs(spike.volts) > min_v; });
    return tall;
}

} // namespace gr::trc::dsp::survey
