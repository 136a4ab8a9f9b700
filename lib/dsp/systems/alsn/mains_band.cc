// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/mains_band.h"

#include <utility>

namespace gr::trc::dsp::alsn {

namespace {
constexpr double centre_hz = 55;
constexpr double reach_hz = 1.5;
// Nearer the carrier than this, only the joint fit can tell the line from the signal.
constexpr double fitted_hz = 12;
// In signal amplitudes: the edges of the signal itself leave lines of up to this size.
constexpr double min_line = 0.05;
} // namespace

MainsBand::MainsBand(double rate_hz, double carrier_hz, std::size_t window_samples)
    : d_rate_hz(rate_hz), d_carrier_hz(carrier_hz),
      d_filter(rate_hz, centre_hz, step_s, window_samples), d_search(d_filter.size())
{
}

std::optional<Line> MainsBand::measure(const float* window, double gain, const Fit& fit)
{
    std::optional<Line> strongest;
    double min_amplitude = min_line * std::max(1.0, fit.scale);
    const auto add = [&](double about_hz, Peak peak, double nominal_hz) {
        const float amplitude = peak.value / EnvelopeFilter::response(peak.turns);
        const double frequency_hz = about_hz + peak.turns / step_s;
        if (std::abs(frequency_hz - nominal_hz) < reach_hz && frequency_hz < d_rate_hz / 2 &&
            amplitude > min_amplitude) {
            strongest = {frequency_hz, 0, amplitude};
            min_amplitude = amplitude;
        }
    };
    const double noise = std::sqrt(EnvelopeFilter::steps_per_independent_value *
                                   fit.residual_power / d_filter.size());
    bool analysed = false;
    for (const double nominal_hz : {50, 60}) {
        if (std::abs(nominal_hz - d_carrier_hz) < fitted_hz) {
            for (const PowerLine& line : fit.lines)
                add(d_carrier_hz, {line.turns_per_step, line.amplitude}, nominal_hz);
            continue;
        }
        if (!std::exchange(analysed, true)) {
            Wave envelope;
            d_filter.run(window, gain, envelope);
            d_search.analyse(envelope);
        }
        const auto about = [this](double hz) {
            return d_search.strongest((hz - centre_hz - reach_hz) * step_s,
                                      (hz - centre_hz + reach_hz) * step_s);
        };
        // Noise and impulses have no line that stands out from the spectrum beside it.
        if (about(nominal_hz).value > std::max(2 * about(centre_hz).value, 4 * noise))
            add(centre_hz, about(nominal_hz), nominal_hz);
    }
    return strongest;
}

} // namespace gr::trc::dsp::alsn
