// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/band_interference.h"

#include "dsp/core/spectrum.h"
#include "dsp/detect/envelope.h"

#include <numeric>

namespace gr::trc::dsp {

namespace {

constexpr std::size_t max_columns = 36;
// Noise passes this energy, in units of its power, in one place of e^12: once in 500 windows.
constexpr double min_nats = 12;
// The third term holds about a thousandth of a component's energy. Above this it would show.
constexpr double third_term_nats = 2000;

} // namespace

BandInterference::BandInterference(const Passband& band)
    : d_band(band), d_fft(fast_fft_size(3 * band.size())), d_zeros(band.size()),
      d_max_columns(std::min(max_columns, 2 * band.size() / 3)), d_fit(band.size(), d_max_columns),
      d_powers(d_fft.size())
{
    // Every second bin is enough for a mean.
    for (std::size_t bin = 0; bin < d_fft.size(); bin += 2) {
        const double offset_hz = band.rate_hz() * bin / d_fft.size();
        const double folded =
            square(band.gain(offset_hz)) + square(band.gain(band.rate_hz() - offset_hz));
        d_whitening.push_back(1 / (folded * band.size()));
    }
    d_whitened.resize(d_whitening.size());
    clear();
}

void BandInterference::clear()
{
    d_fit.reset(d_zeros);
    d_components.clear();
}

bool BandInterference::add(const Component& component)
{
    const int terms = component.terms;
    if (d_fit.size() + terms > d_max_columns)
        return false;
    Wave column = component.is_line() ? d_band.line(component.place) : d_zeros;
    for (int term = 0; term < terms; ++term) {
        if (!component.is_line()) {
            // These span what the derivatives do.
            const double place_s =
                component.place + (term - (terms - 1) / 2.0) / d_band.rate_hz() / 2;
            for (std::size_t n = 0; n < column.size(); ++n)
                column.re[n] = d_band.pulse(d_band.times_s()[n] - place_s);
        } else if (term > 0) {
            multiply(column, column, d_band.times_s());
        }
        d_fit.append_orthonormal(column);
    }
    d_components.push_back(component);
    return true;
}

BandInterference::Powers BandInterference::analyse(const Wave& residual)
{
    const cfloat* bins = transform(d_fft, residual);
    for (std::size_t bin = 0; bin < d_powers.size(); ++bin)
        d_powers[bin] = power(bins[bin]);
    for (std::size_t i = 0; i < d_whitened.size(); ++i)
        d_whitened[i] = d_powers[2 * i] * d_whitening[i];
    // Each column has taken a sample's worth of the noise.
    const double gain = 1 / (1 - static_cast<double>(d_fit.size()) / d_band.size());
    const double mean =
        std::accumulate(d_whitened.begin(), d_whitened.end(), 0.0) / d_whitened.size();
    d_floor =
        gain * std::min<double>(mean, robust_mean_power(d_whitened.data(), d_whitened.size()));
    return {d_floor, gain * mean};
}

std::optional<BandInterference::Component>
BandInterference::strongest(const Wave& residual, double min_energy, double min_impulse,
                            const std::vector<Spared>& spared)
{
    Component line = strongest_line(spared), impulse = strongest_impulse(residual);
    for (Component* each : {&line, &impulse})
        each->terms += each->energy > third_term_nats * d_floor;
    if (impulse.amplitude > min_impulse && impulse.energy > std::max(line.energy, min_energy)) {
        // An impulse lifts the floor of the spectrum that it is compared with.
        const double floor = d_floor - impulse.energy / d_band.size();
        if (impulse.energy > min_nats * floor)
            return impulse;
    }
    return line.energy > std::max(min_nats * d_floor, min_energy) ? std::optional(line)
                                                                  : std::nullopt;
}

BandInterference::Component BandInterference::strongest_line(const std::vector<Spared>& spared)
{
    const int bins = d_fft.size(), size = d_band.size(), lobe = bins / size;
    const auto wrapped = [bins](long bin) { return (bin % bins + bins) % bins; };
    for (const Spared& each : spared) {
        const long first = std::lround(each.offset_hz / d_band.rate_hz() * bins) - lobe;
        for (int i = 0, bin = wrapped(first); i <= 2 * lobe;
             ++i, bin = bin + 1 < bins ? bin + 1 : 0)
            if (d_powers[bin] < square(each.amplitude * size))
                d_powers[bin] = 0;
    }
    // The skirt of a spared line is no line.
    const auto unspared = [&](int bin) { return power(d_fft.output()[wrapped(bin)]); };
    int top = 0;
    float max_power = 0;
    for (int bin = 0; bin < bins; ++bin)
        if (d_powers[bin] > max_power &&
            d_powers[bin] >= std::max(unspared(bin - 1), unspared(bin + 1)))
            max_power = d_powers[bin], top = bin;
    const auto magnitude = [&](int bin) { return std::sqrt(unspared(bin)); };
    const Peak peak =
        parabola_peak(top, bins, magnitude(top - 1), magnitude(top), magnitude(top + 1));
    const double amplitude = max_power > 0 ? peak.value / size : 0;
    return {Component::Kind::line, std::remainder(peak.turns, 1) * d_band.rate_hz(), amplitude,
            square(amplitude) * size};
}

//! The two neighbouring samples with the most energy hold 81 % of an impulse's, or more.
BandInterference::Component BandInterference::strongest_impulse(const Wave& residual) const
{
    std::size_t first = 0;
    float max_energy = 0;
    for (std::size_t n = 0; n + 1 < residual.size(); ++n) {
        const float pair = power(residual[n]) + power(residual[n + 1]);
        if (pair > max_energy)
            max_energy = pair, first = n;
    }
    const double before = std::abs(residual[first]), after = std::abs(residual[first + 1]);
    const double share = after / (before + after + 1e-30);
    return {Component::Kind::impulse, d_band.times_s()[first] + share / d_band.rate_hz(),
            std::sqrt(max_energy), max_energy};
}

} // namespace gr::trc::dsp
