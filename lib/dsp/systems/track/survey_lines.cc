// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/survey_lines.h"

#include "dsp/survey/ownership.h"
#include "dsp/systems/track/keyed.h"

namespace gr::trc::dsp::track {

using survey::min_amplitude_v;
using survey::Scan;

namespace {

// Both sidebands must stand this far above the floor in the median spectrum, the carrier more.
constexpr float min_sideband_ratio = 2;
constexpr float min_carrier_ratio = 3.5F;
constexpr float max_pair_mismatch = 0.5F; // As a natural logarithm.
constexpr double floor_half_band_hz = 48;
// Of the receiver's measurements, at the weakest signal that the survey finds.
constexpr double carrier_error_hz = 0.1;
constexpr double modulation_error_hz = 0.04;
// As a power. A circuit's own sixth or seventh sideband reaches it only at a duty under 0.1.
constexpr float min_comb_share = 0.25F;
// Noise passes this at a pair of orders once in twenty tries, so at three pairs once in 8,000.
constexpr float min_comb_snr = 6;

//! The amplitude that the weaker sideband implies, if the median spectrum has all three lines.
float steady_amplitude_v(const Scan& scan, double carrier_hz, double modulation_hz)
{
    const float floor_v2 = scan.steady_floor_v2(carrier_hz, floor_half_band_hz);
    const double reach_hz = usual_tolerance_hz(carrier_hz, modulation_hz);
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
    const auto keyed =
        find_keyed(lines, carrier_hz, usual_tolerance_hz(carrier_hz, modulation_hz), modulation_hz);
    return keyed ? std::abs(keyed->amplitude_v) : 0;
}

//! The amplitude that two of the three lines imply. A neighbour's sideband may cancel the third.
float paired_amplitude_v(const std::vector<Line>& lines, double carrier_hz, double modulation_hz)
{
    const double reach_hz = usual_tolerance_hz(carrier_hz, modulation_hz);
    const auto order_of = [&](const Line& line) {
        return std::lround((line.frequency_hz - carrier_hz) / modulation_hz);
    };
    std::vector<Line> near;
    std::copy_if(lines.begin(), lines.end(), std::back_inserter(near), [&](const Line& line) {
        return std::abs(order_of(line)) <= 1 &&
               std::abs(line.frequency_hz - order_of(line) * modulation_hz - carrier_hz) < reach_hz;
    });
    const auto implied_v = [&](const Line& line) {
        return std::abs(line.amplitude_v / KeyingShape().coefficient(order_of(line)));
    };
    for (const Line& one : near) {
        for (const Line& other : near) {
            const int steps = order_of(other) - order_of(one);
            const double spacing_hz = (other.frequency_hz - one.frequency_hz) / std::max(steps, 1);
            if (steps > 0 && std::abs(spacing_hz / modulation_hz - 1) < modulation_tolerance &&
                std::abs(std::log(implied_v(one) / implied_v(other))) < max_pair_mismatch)
                return (implied_v(one) + implied_v(other)) / 2;
        }
    }
    return 0;
}

} // namespace

std::vector<float> suggested_amplitudes_v(const Scan& scan, const std::vector<Line>& steady_lines,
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

bool is_in_comb(const Spectrum& whole, const survey::Sighting& circuit,
                const std::vector<survey::Sighting>& stronger)
{
    const auto line_of = [&](int order) {
        const double middle_hz = circuit.carrier_hz + order * *circuit.modulation_hz;
        const double reach_hz = carrier_error_hz + modulation_error_hz * std::abs(order);
        float max_v2 = 0;
        for (double hz = middle_hz - reach_hz; hz <= middle_hz + reach_hz; hz += whole.bin_hz())
            max_v2 = std::max(max_v2, whole.power_near_v2(hz));
        return Line{middle_hz, 0, std::sqrt(max_v2)};
    };
    const float first_v2 = std::min(power(line_of(-1).amplitude_v), power(line_of(1).amplitude_v));
    const float min_v2 =
        std::max(min_comb_share * first_v2,
                 min_comb_snr * whole.floor_v2(circuit.carrier_hz, floor_half_band_hz));
    // In pairs, since every second line of a comb may be missing.
    const auto goes_on = [&](int order, int side) {
        const auto pair =
            survey::foreign_lines({line_of(side * order), line_of(side * (order + 1))}, stronger);
        // Twice the circuit's own, to which a neighbour's line may add.
        const float own_v2 = square(2.0F / (order + 1)) * first_v2;
        return std::any_of(pair.begin(), pair.end(), [&](const Line& line) {
            return power(line.amplitude_v) > std::max(min_v2, own_v2);
        });
    };
    const auto is_skirt = [&](int side) {
        return goes_on(2, side) && goes_on(4, side) && goes_on(6, side);
    };
    return is_skirt(-1) || is_skirt(1);
}

} // namespace gr::trc::dsp::track
