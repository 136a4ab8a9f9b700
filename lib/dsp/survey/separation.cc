// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/separation.h"

#include "dsp/core/checks.h"
#include "dsp/interference/impulses.h"
#include "dsp/interference/line_pursuit.h"
#include "dsp/interference/mains.h"
#include "dsp/survey/ownership.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

constexpr std::size_t min_samples = 64;
// The filter is 3 dB down at 0.77 of its width.
constexpr double width_over_half_band = 1.2;

void subtract(std::vector<float>& from_v, const std::vector<float>& part_v)
{
    std::transform(from_v.begin(), from_v.end(), part_v.begin(), from_v.begin(), std::minus());
}

std::vector<float> band_of(const std::vector<float>& samples_v, double rate_hz, double centre_hz,
                           double half_band_hz)
{
    const std::size_t size = samples_v.size();
    RealFft forward(size);
    RealInverseFft back(size);
    std::copy(samples_v.begin(), samples_v.end(), forward.input());
    const cfloat* bins = forward.run();
    for (std::size_t k = 0; k <= size / 2; ++k) {
        const double offset = (k * rate_hz / size - centre_hz) / half_band_hz;
        back.input()[k] = bins[k] * static_cast<float>(std::exp(-square(square(offset))) / size);
    }
    const float* band_v = back.run();
    return {band_v, band_v + size};
}

} // namespace

std::array<std::vector<float>, 6> take_cab_window_apart(const std::vector<float>& window_v,
                                                        double rate_hz, const Sighting& signal,
                                                        double half_band_hz)
{
    require_rate(rate_hz);
    const std::size_t size = window_v.size();
    require(size >= min_samples, "window must have at least " + text(min_samples) + " samples");
    std::array<std::vector<float>, 6> parts;
    parts.fill(std::vector<float>(size));
    auto& [signal_v, adjacent_v, mains_v, lines_v, impulses_v, rest_v] = parts;
    rest_v = window_v;

    Spectrum spectrum(size, rate_hz);
    spectrum.analyse(rest_v.data());
    Impulses impulses;
    ImpulseEstimator(size, rate_hz).estimate(rest_v.data(), spectrum, impulses);
    impulses_above(impulses, {signal}).add_to(impulses_v.data(), rate_hz);
    subtract(rest_v, impulses_v);

    const std::vector<Line> lines =
        foreign_lines(LinePursuit(size, rate_hz).run(rest_v.data()), {signal});
    const std::optional<HarmonicSeries> mains = find_mains(lines);
    for (const Line& line : lines)
        add_tone((mains && mains->order_of(line) ? mains_v : lines_v).data(), size,
                 line.amplitude_v, line.phase(size, rate_hz));
    subtract(rest_v, mains_v);
    subtract(rest_v, lines_v);

    signal_v = band_of(rest_v, rate_hz, signal.carrier_hz, width_over_half_band * half_band_hz);
    subtract(rest_v, signal_v);
    return parts;
}

} // namespace gr::trc::dsp::survey
