// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/components.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {
// What the baseband filter makes of a spike.
constexpr double narrowest_steps = 1.2;
constexpr double support_widths = 3;
} // namespace

void PowerLine::write_phasors(Series& phasors) const
{
    const double first = -(phasors.size() - 1.0) / 2;
    cdouble value = phasor((turns_per_step + bend * first) * first);
    cdouble step = phasor(turns_per_step + bend * (2 * first + 1));
    const cdouble turn = phasor(2 * bend);
    for (cdouble& written : phasors) {
        written = value;
        value *= step;
        step *= turn;
    }
}

Bell Bell::from_moments(const Series& values, Span where, double widest)
{
    double energy = 1e-60, first = 0, second = 0, peak2 = 0;
    cdouble turn = 0;
    for (int k = where.first; k < where.end; ++k) {
        const double weight = power(values[k]);
        energy += weight;
        first += weight * k;
        second += weight * k * k;
        peak2 = std::max(peak2, weight);
        turn += k > where.first ? values[k] * std::conj(values[k - 1]) : 0;
    }
    const double centre = first / energy;
    const double width = 2 * std::sqrt(std::max(0.0, second / energy - square(centre)));
    return {centre, std::clamp(width, narrowest_steps, widest), std::arg(turn) / two_pi,
            std::sqrt(peak2)};
}

Bell Bell::from_peak(const Series& values, int k, double widest)
{
    const int size = values.size();
    Bell bell = from_moments(values, span(k - 1, k + 2, size), widest);
    bell.width = std::min(2.0, widest);
    if (k == 0 || k + 1 == size)
        return bell;
    // The logarithm of a bell is a parabola.
    const auto height = [&](int at) { return std::log(power(values[at]) + 1e-60) / 2; };
    const double curvature = height(k) - (height(k - 1) + height(k + 1)) / 2;
    if (curvature > 0) {
        bell.centre = k + (height(k + 1) - height(k - 1)) / (4 * curvature);
        bell.width = std::clamp(1 / std::sqrt(curvature), narrowest_steps, widest);
    }
    return bell;
}

Span Bell::support(std::size_t size) const
{
    return span(centre - support_widths * width, centre + support_widths * width, size);
}

void Bell::write_shape(Series& values) const
{
    // Its exponent is a parabola, so each value follows from the last by two multiplications.
    const Span where = support(values.size());
    const double first = where.first - centre;
    const double alpha = 1 / square(width);
    cdouble value = std::exp(-alpha * square(first)) * phasor(turns_per_step * first);
    cdouble step = std::exp(-alpha * (2 * first + 1)) * phasor(turns_per_step);
    const double bend = std::exp(-2 * alpha);
    for (int k = where.first; k < where.end; ++k) {
        values[k] = value;
        value *= step;
        step *= bend;
    }
}

void LineSearch::analyse(const Series& values)
{
    std::copy(values.begin(), values.end(), d_fft.input());
    d_fft.run();
}

PowerLine LineSearch::strongest(double lowest_hz, double highest_hz) const
{
    const int bins = d_fft.size();
    const auto bin_power = [&](int bin) -> double {
        return power(d_fft.output()[bin < 0 ? bin + bins : bin]);
    };
    int best = std::lround(lowest_hz * step_s * bins);
    const int last = std::lround(highest_hz * step_s * bins);
    double best_power = 0;
    for (int bin = best; bin <= last; ++bin) {
        if (bin_power(bin) > best_power) {
            best_power = bin_power(bin);
            best = bin;
        }
    }
    const double below = std::sqrt(bin_power(best - 1));
    const double peak = std::sqrt(best_power);
    const double above = std::sqrt(bin_power(best + 1));
    const bool is_peak = peak > below && peak >= above;
    const double shift = is_peak ? (above - below) / (2 * (2 * peak - below - above)) : 0;
    return {(best + shift) / bins, 0, 1, (peak + (above - below) * shift / 4) / d_size};
}

} // namespace gr::trc::dsp::alsn
