// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/ownership.h"

#include "dsp/core/downconverter.h"
#include "dsp/core/erase.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::survey {

namespace {

constexpr double headroom = 1.5;
constexpr float min_impulse_ratio = 2;
// Sidebands that fold back at half the rate are off the grid, and about this far out.
constexpr double folded_offset_hz = 2000;

constexpr int max_modulated = 4;
constexpr double max_half_band_hz = 300;
// What stays the same for this long is a line, which may drift or start, and no modulation.
constexpr double steady_s = 0.25;
// The sidebands' share of the rms. A line that starts once in 12 s has up to 0.1.
constexpr double min_sidebands = 0.2;
constexpr double tolerance_over_sidebands = 0.3;
constexpr double max_tolerance = 0.15;
// Keying at 20 Hz spends a sixth of its time in edges. Noise is near 0 or one amplitude for a
// third.
constexpr double min_flat_share = 0.75;
// Impulses are off for longer.
constexpr double min_duty = 0.1;

double envelope_v(const Sighting& signal, double offset_hz)
{
    const Skirt& skirt = signal.skirt;
    const double distance_hz = std::abs(offset_hz) + 1e-9;
    double share = std::min(skirt.top_share, skirt.corner_hz / distance_hz);
    if (skirt.null_hz > 0 && distance_hz >= skirt.null_hz / 2)
        share *= std::max(std::abs(std::sin(pi * distance_hz / skirt.null_hz)), 0.25);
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
    for (const double frequency_hz : {line.frequency_hz, -line.frequency_hz})
        if (is_on_grid(signal.skirt, frequency_hz - signal.carrier_hz, line.error_hz))
            sum_v += envelope_v(signal, frequency_hz - signal.carrier_hz);
    return sum_v;
}

std::optional<Sighting> modulated_about(const Scan& scan, double centre_hz, double half_band_hz)
{
    // This filter rounds the edges, and does not ring.
    const auto gain = [=](double hz) { return square(std::cos(pi / 2 * hz / half_band_hz)); };
    const Spectrum& whole = scan.whole();
    for (double hz = -half_band_hz; hz < half_band_hz; hz += whole.bin_hz())
        if (square(gain(hz)) * whole.power_near_v2(centre_hz + hz) >
            2 * whole.power_near_v2(centre_hz))
            return std::nullopt; // The envelope would be that of a stronger neighbour.
    const std::size_t size = fast_fft_size(3 * half_band_hz * scan.duration_s());
    Wave z(size);
    Downconverter({whole.size(), size, scan.duration_s(), centre_hz, half_band_hz}, gain)
        .run(whole.bins(), z);

    double cubes_v3 = 0, variation_v = 0, steady_v2 = 0;
    for (std::size_t n = 1; n < size; ++n) {
        cubes_v3 += power(z[n]) * std::sqrt(power(z[n]));
        variation_v += std::sqrt(power(z[n] - z[n - 1]));
    }
    const std::size_t block = std::max(steady_s / scan.duration_s() * size, 2.0);
    for (std::size_t first = 0; first < size; first += block) {
        const std::size_t end = std::min(first + block, size);
        const cfloat sum(std::accumulate(z.re.data() + first, z.re.data() + end, 0.0F),
                         std::accumulate(z.im.data() + first, z.im.data() + end, 0.0F));
        steady_v2 += power(sum) / (end - first);
    }
    // Any other lines beside the strongest would make the envelope ripple by their rms.
    const double sidebands = std::sqrt(std::max(1 - steady_v2 / energy(z), 0.0));
    const double tolerance = std::min(max_tolerance, tolerance_over_sidebands * sidebands);
    const float amplitude_v = cubes_v3 / energy(z);
    std::size_t off = 0, on = 0;
    for (std::size_t n = 0; n < size; ++n) {
        const float share = std::sqrt(power(z[n])) / amplitude_v;
        off += share < tolerance;
        on += std::abs(share - 1) < tolerance;
    }
    if (sidebands < min_sidebands || on + off < min_flat_share * size || on < min_duty * size)
        return std::nullopt;
    Sighting carrier;
    carrier.carrier_hz = centre_hz;
    carrier.amplitude_v = amplitude_v;
    carrier.skirt.corner_hz = variation_v / (two_pi * amplitude_v * scan.duration_s());
    return carrier;
}

} // namespace

std::vector<Sighting> find_modulated(const Scan& scan, std::vector<Line> lines)
{
    std::vector<Sighting> carriers;
    for (int attempt = 0; attempt < max_modulated && !lines.empty(); ++attempt) {
        const double centre_hz = lines.front().frequency_hz;
        const double half_band_hz = std::min(centre_hz / 2, max_half_band_hz);
        // A line that sweeps has a steady envelope too, but does not last at any frequency.
        const bool lasts = scan.steady_v2(centre_hz) > 0.25F * power(lines.front().amplitude_v);
        if (const auto carrier =
                lasts ? modulated_about(scan, centre_hz, half_band_hz) : std::nullopt) {
            carriers.push_back(*carrier);
            lines = foreign_lines(lines, carriers);
        } else {
            erase_where(lines, [&](const Line& line) {
                return std::abs(line.frequency_hz - centre_hz) < half_band_hz / 2;
            });
        }
    }
    return carriers;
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
