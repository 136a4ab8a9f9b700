// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/nomination.h"

#include "dsp/systems/track/keyed.h"

namespace gr::trc::dsp::survey {

namespace {

// Both sidebands must stand this far above the floor in the median spectrum, the carrier more.
constexpr float min_sideband_ratio = 2;
constexpr float min_carrier_ratio = 3.5F;
constexpr float max_pair_mismatch = 0.5F; // As a natural logarithm.
constexpr double floor_half_band_hz = 48;

//! The amplitude that the weaker sideband implies, if the median spectrum has all three lines.
float steady_amplitude_v(const Scan& scan, double carrier_hz, double modulation_hz)
{
    const float floor_v2 = scan.steady_floor_v2(carrier_hz, floor_half_band_hz);
    const double reach_hz = track::usual_tolerance_hz(carrier_hz, modulation_hz);
    float best_v2 = 0;
    for (double hz = carrier_hz - reach_hz; hz <= carrier_hz + reach_hz; hz += 0.25) {
        const float sideband_v2 =
            std::min(scan.steady_v2(hz - modulation_hz), scan.steady_v2(hz + modulation_hz));
        if (sideband_v2 > min_sideband_ratio * floor_v2 &&
            scan.steady_v2(hz) > std::max(min_carrier_ratio * floor_v2, sideband_v2 / 2))
            best_v2 = std::max(best_v2, sideband_v2 - floor_v2);
    }
    return pi * std::sqrt(best_v2);
}

float keyed_amplitude_v(const std::vector<Line>& lines, double carrier_hz, double modulation_hz)
{
    const auto keyed = track::find_keyed(
        lines, carrier_hz, track::usual_tolerance_hz(carrier_hz, modulation_hz), modulation_hz);
    return keyed ? std::abs(keyed->amplitude_v) : 0;
}

//! The amplitude that two of the three lines imply. A neighbour's sideband may cancel the third.
float paired_amplitude_v(const std::vector<Line>& lines, double carrier_hz, double modulation_hz)
{
    const double reach_hz = track::usual_tolerance_hz(carrier_hz, modulation_hz);
    const auto order_of = [&](const Line& line) {
        return std::lround((line.frequency_hz - carrier_hz) / modulation_hz);
    };
    std::vector<Line> near;
    std::copy_if(lines.begin(), lines.end(), std::back_inserter(near), [&](const Line& line) {
        return std::abs(order_of(line)) <= 1 &&
               std::abs(line.frequency_hz - order_of(line) * modulation_hz - carrier_hz) < reach_hz;
    });
    const auto implied_v = [&](const Line& line) {
        return std::abs(line.amplitude_v / track::KeyingShape().coefficient(order_of(line)));
    };
    for (const Line& one : near) {
        for (const Line& other : near) {
            const int steps = order_of(other) - order_of(one);
            const double spacing_hz = (other.frequency_hz - one.frequency_hz) / std::max(steps, 1);
            if (steps > 0 &&
                std::abs(spacing_hz / modulation_hz - 1) < track::modulation_tolerance &&
                std::abs(std::log(implied_v(one) / implied_v(other))) < max_pair_mismatch)
                return (implied_v(one) + implied_v(other)) / 2;
        }
    }
    return 0;
}

} // namespace

std::vector<float> nominate(const Scan& scan, const std::vector<Line>& steady_lines,
                            double carrier_hz, double modulation_hz)
{
    float brief_v = 0;
    for (const Scan::Window& window : scan.windows())
        brief_v = std::max(brief_v, keyed_amplitude_v(window.lines, carrier_hz, modulation_hz));
    float steady_v = keyed_amplitude_v(steady_lines, carrier_hz, modulation_hz);
    if (steady_v == 0)
        steady_v = std::max(steady_amplitude_v(scan, carrier_hz, modulation_hz),
                            paired_amplitude_v(steady_lines, carrier_hz, modulation_hz));
    std::vector<float> amplitudes_v;
    if (brief_v > std::max(1.5F * steady_v, min_amplitude_v))
        amplitudes_v.push_back(brief_v);
    if (steady_v > min_amplitude_v)
        amplitudes_v.push_back(steady_v);
    return amplitudes_v;
}

} // namespace gr::trc::dsp::survey
