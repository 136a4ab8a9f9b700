// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/mains_meter.h"

namespace gr::trc::dsp::alsn {

namespace {
constexpr double centre_hz = 55;
constexpr double reach_hz = 1.5;
// Nearer the carrier than this, only the joint fit can tell the line from the signal.
constexpr double fitted_hz = 12;
} // namespace

MainsMeter::MainsMeter(double rate_hz, double carrier_hz, std::size_t window_samples)
    : d_rate_hz(rate_hz), d_carrier_hz(carrier_hz), d_baseband(rate_hz, centre_hz, window_samples),
      d_search(d_baseband.size())
{
}

std::optional<Mains> MainsMeter::measure(const float* window, double gain, const Fit& fit)
{
    std::optional<Mains> strongest;
    bool analysed = false;
    for (const double nominal_hz : {50, 60}) {
        const bool is_fitted = std::abs(nominal_hz - d_carrier_hz) < fitted_hz;
        if (!is_fitted && !analysed) {
            d_baseband.run(window, gain, d_envelope);
            d_search.analyse(d_envelope);
            analysed = true;
        }
        const auto found = is_fitted ? in_fit(nominal_hz, fit) : in_own_band(nominal_hz, fit);
        if (found && (!strongest || found->amplitude > strongest->amplitude))
            strongest = found;
    }
    // The edges of the signal itself leave lines of up to this size.
    const bool is_real =
        strongest && strongest->amplitude > 0.05 * std::max(1.0, fit.keying.amplitude());
    return is_real ? strongest : std::nullopt;
}

std::optional<Mains> MainsMeter::in_fit(double nominal_hz, const Fit& fit) const
{
    std::optional<Mains> strongest;
    for (const PowerLine& line : fit.lines) {
        const Mains found{d_carrier_hz + line.offset_hz(),
                          line.amplitude / Baseband::response(line.offset_hz())};
        if (std::abs(found.frequency_hz - nominal_hz) < reach_hz &&
            (!strongest || found.amplitude > strongest->amplitude))
            strongest = found;
    }
    return strongest;
}

std::optional<Mains> MainsMeter::in_own_band(double nominal_hz, const Fit& fit) const
{
    const double offset_hz = nominal_hz - centre_hz;
    const PowerLine line = d_search.strongest(offset_hz - reach_hz, offset_hz + reach_hz);
    // Noise and impulses have no line that stands out from the spectrum beside it.
    const double beside = d_search.strongest(-2, 2).amplitude;
    const double noise =
        std::sqrt(steps_per_independent_value * fit.noise_power / d_envelope.size());
    if (line.amplitude < std::max(2 * beside, 4 * noise) || nominal_hz + reach_hz > d_rate_hz / 2)
        return std::nullopt;
    return Mains{centre_hz + line.offset_hz(),
                 line.amplitude / Baseband::response(line.offset_hz())};
}

} // namespace gr::trc::dsp::alsn
