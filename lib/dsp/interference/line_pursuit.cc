// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/line_pursuit.h"

#include "dsp/core/erase.h"
#include "dsp/core/tones.h"

#include <algorithm>
#include <functional>

namespace gr::trc::dsp {

namespace {

constexpr int searches = 3;
constexpr int refinements = 4;
// What a line leaves after its fit is below this share of it, and is no new line.
constexpr float min_share = 1e-3F;

} // namespace

LinePursuit::LinePursuit(std::size_t size, double rate_hz)
    : d_rate_hz(rate_hz), d_spectrum(size, rate_hz), d_rest_v(size), d_times(size),
      d_weighted_v(size)
{
    for (std::size_t n = 0; n < size; ++n)
        d_times[n] = static_cast<double>(n) / size - 0.5;
}

void LinePursuit::add(const Line& line, float gain)
{
    add_tone(d_rest_v.data(), d_rest_v.size(), gain * line.amplitude_v,
             line.phase(d_rest_v.size(), d_rate_hz));
}

void LinePursuit::refine(Line& line)
{
    const std::size_t size = d_rest_v.size();
    const Phase phase = line.phase(size, d_rate_hz);
    std::transform(d_rest_v.begin(), d_rest_v.end(), d_times.begin(), d_weighted_v.begin(),
                   std::multiplies());
    const cfloat missing_v = correlate_tone(d_rest_v.data(), size, phase) * (2.0F / size);
    const cfloat tilt_v = correlate_tone(d_weighted_v.data(), size, phase) * (2.0F / size);

    add(line, 1);
    line.amplitude_v += missing_v;
    // An error of e bins leaves a residual of j 2 pi e t times the line, and t^2 averages 1 / 12.
    const double bins = 12 / two_pi * (cdouble(tilt_v) / cdouble(line.amplitude_v)).imag();
    line.frequency_hz +=
        (std::isfinite(bins) ? std::clamp(bins, -0.3, 0.3) : 0) * d_spectrum.bin_hz();
    add(line, -1);
}

const std::vector<Line>& LinePursuit::run(const float* samples, double spared_from_hz,
                                          double spared_to_hz)
{
    std::copy_n(samples, d_rest_v.size(), d_rest_v.begin());
    d_lines.clear();
    for (int search = 0; search < searches; ++search) {
        d_spectrum.analyse(d_rest_v.data());
        const float* powers = d_spectrum.power_v2();
        const float strongest_v =
            d_lines.empty() ? std::sqrt(*std::max_element(powers, powers + d_spectrum.bin_count()))
                            : std::abs(d_lines[0].amplitude_v);
        d_spectrum.find_lines(d_found, max_lines - d_lines.size(), min_share * strongest_v);
        erase_where(d_found, [&](const Line& line) {
            return line.frequency_hz > spared_from_hz && line.frequency_hz < spared_to_hz;
        });
        if (d_found.empty())
            break;
        for (const Line& line : d_found) {
            add(line, -1);
            d_lines.push_back(line);
        }
        for (int round = 0; round < refinements; ++round)
            for (Line& line : d_lines)
                refine(line);
    }
    std::sort(d_lines.begin(), d_lines.end(), is_stronger);
    return d_lines;
}

} // namespace gr::trc::dsp
