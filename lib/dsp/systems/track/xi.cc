// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/xi.h"

#include "dsp/core/checks.h"

#include <numeric>

namespace gr::trc::dsp::track {

float plain_xi_v2(const std::vector<float>& input_v, const std::vector<float>& remainder_v)
{
    const auto energy_v2 = [](const std::vector<float>& x) {
        return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
    };
    return energy_v2(remainder_v) - energy_v2(input_v);
}

XiCalculator::XiCalculator(const formula_settings& settings)
    : d_is_printed(settings.formula == "printed")
{
    require(d_is_printed || settings.formula == "exact",
            "formula must be 'exact' or 'printed', not '" + settings.formula + "'");
}

void XiCalculator::calculate(Observer& observer, const Window& window, Estimates& estimates)
{
    estimates.is_xi_printed = d_is_printed;
    if (d_is_printed)
        d_parts.recover(observer, window, estimates);
    estimates.xi = d_is_printed ? printed_v2(window) : exact_nats(observer, estimates.band);
}

double XiCalculator::exact_nats(Observer& observer, const BandModel& model)
{
    d_error = d_wave = observer.band_samples();
    if (model.signal) {
        observer.band().write_keyed(d_wave, *model.signal);
        add_scaled(d_error, -model.signal->amplitude_v, d_wave);
    }
    for (const BandLine& line : model.lines) {
        line.write(observer.band(), d_wave);
        add_scaled(d_error, -line.amplitude_v, d_wave);
    }
    double error_v2 = 0;
    for (std::size_t n = 0; n < d_error.size(); ++n)
        error_v2 += model.is_blanked[n] ? 0 : power(d_error[n]);
    return error_v2 / model.noise_v2 + Penalties(observer.circuit(), model.noise_v2).total(model);
}

double XiCalculator::printed_v2(const Window& window) const
{
    double xi = 0;
    for (std::size_t k = 0; k < window.samples_v.size(); ++k) {
        const double u = window.samples_v[k];
        const double s = d_parts.signal[k]; // 0 without the signal, which turns (1) into (2).
        const double p = d_parts.impulses[k];
        const double q = d_parts.mains[k];
        const double c = d_parts.adjacent[k];
        const double t = d_parts.converter[k];
        for (const double part : {p, q, c, s, t})
            xi += part * (part - 2 * u);
        xi += 2 * (p * t + p * q + t * q + t * c + s * t);
    }
    return xi;
}

} // namespace gr::trc::dsp::track
