// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/xi.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::track {

bool is_printed(const formula_settings& settings)
{
    require(settings.formula == "printed" || settings.formula == "exact",
            "formula must be 'exact' or 'printed', not '" + settings.formula + "'");
    return settings.formula == "printed";
}

void round_for_xi(Wave& band_v, float noise_v2)
{
    const float step_v = std::ldexp(1.0F, std::ilogb(noise_v2) / 2 - 7);
    for (std::vector<float>* part : {&band_v.re, &band_v.im})
        round_to_steps(part->data(), part->size(), step_v, part->data());
}

float xi_nats(Wave remainder_v, float noise_v2, float penalty_nats)
{
    round_for_xi(remainder_v, noise_v2);
    return dot(remainder_v, remainder_v).real() / noise_v2 + penalty_nats;
}

float no_signal_xi_nats(const Wave& window_v, const Wave& remainder_v, float noise_v2,
                        float penalty_nats)
{
    return std::min(xi_nats(remainder_v, noise_v2, penalty_nats), xi_nats(window_v, noise_v2, 0));
}

float plain_xi_v2(const std::vector<float>& window_v, const std::vector<float>& remainder_v)
{
    const auto energy_v2 = [](const std::vector<float>& x) {
        return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
    };
    return energy_v2(remainder_v) - energy_v2(window_v);
}

float printed_xi_v2(const Window& window, const std::vector<float>& remainder_v,
                    const Oscillations& taken, bool with_signal)
{
    Components parts;
    parts.take_apart(window, remainder_v, taken);
    double xi = 0;
    for (std::size_t k = 0; k < remainder_v.size(); ++k) {
        const double u = window.samples_v[k];
        const double s = with_signal ? parts.signal[k] : 0;
        const double p = parts.impulses[k];
        const double q = parts.mains[k];
        const double c = parts.adjacent[k];
        const double t = parts.converter[k];
        for (const double part : {p, q, c, s, t})
            xi += part * (part - 2 * u);
        xi += 2 * (p * t + p * q + t * q + t * c + s * t);
    }
    return xi;
}

} // namespace gr::trc::dsp::track
