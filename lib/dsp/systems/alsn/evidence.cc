// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/evidence.h"

#include "dsp/systems/alsn/predictability.h"

#include <algorithm>
#include <numeric>

namespace gr::trc::dsp::alsn {

namespace {
// No real pulse is closer to the model than this share of its height.
constexpr double min_misfit = 0.04;
constexpr double contradiction_nats = 12;
// What fitting a code gains over the best spectrum in noise of any bandwidth, for so many steps.
// Pulses that keep one phase have far less freedom than those that do not.
constexpr double coherent_fit_nats = 11;
constexpr double free_fit_nats = 31;
constexpr double fit_nats_steps = 157;
} // namespace

Evidence::Evidence(const Fit& fit, const Signal& signal) : d_fit(fit), d_nats(signal.values.size())
{
    measure_noise();
    weigh(signal);
}

void Evidence::measure_noise()
{
    // Codes differ in stretches of about this length, so the residual's sums over as many values
    // are the noise that counts. Where it is white, they hold this much of one value's power.
    constexpr std::size_t steps = 6;
    constexpr double white_gain = 15.1;
    const std::vector<double>& weights = d_fit.signal.weights;
    cdouble sum = 0;
    double energy = 0;
    for (std::size_t k = 0; k < d_nats.size(); ++k) {
        sum += weights[k] * d_fit.residual[k];
        sum -= k >= steps ? weights[k - steps] * d_fit.residual[k - steps] : 0;
        energy += power(sum);
    }
    const double seen = std::accumulate(weights.begin(), weights.end(), 1.0);
    const double amplitude = d_fit.keying.amplitude();
    const double noise_power = std::max(
        {d_fit.noise_power, energy / (white_gain * seen), square(min_misfit * amplitude), 1e-60});
    d_noise_rms = std::sqrt(noise_power);
    d_step_nats = square(amplitude) / (steps_per_independent_value * noise_power);
}

void Evidence::weigh(const Signal& signal)
{
    const Keying& keying = d_fit.keying;
    double from = 0;
    for (std::size_t i = 0; i < keying.pulses.size(); ++i) {
        // Each value is set against the nearest pulse.
        const Pulse& pulse = keying.pulses[i];
        const bool is_last = i + 1 == keying.pulses.size();
        const double to =
            is_last ? d_nats.size() : (pulse.fall.found + keying.pulses[i + 1].rise.found) / 2;
        const cdouble turn = std::polar(1.0, -std::arg(pulse.amplitude));
        const double height = keying.height(pulse) + 1e-30;
        const Span nearest = span(from, to, d_nats.size());
        for (int k = nearest.first; k < nearest.end; ++k) {
            double seen = (signal.values[k] * turn).real();
            // A pulse where the candidate has none may have any phase.
            if (k < pulse.rise.found || k > pulse.fall.found)
                seen = std::max(seen, std::sqrt(power(signal.values[k])) - 1.5 * d_noise_rms);
            // One value says no more than "pulse" or "gap", however far off it is.
            const double reach = 1 + 3 * d_noise_rms / height;
            d_nats[k] =
                signal.weights[k] * d_step_nats * std::clamp(2 * seen / height - 1, -reach, reach);
        }
        from = to;
    }
}

double Evidence::score(double Edge::*time) const
{
    double sum = 0;
    for (const Pulse& pulse : d_fit.keying.pulses) {
        const Span on = span(pulse.rise.*time, pulse.fall.*time, d_nats.size());
        sum = std::accumulate(d_nats.begin() + on.first, d_nats.begin() + on.end, sum);
    }
    return sum;
}

bool Evidence::contradicts(double min_steps) const
{
    const double most = std::max(contradiction_nats, min_steps * d_step_nats);
    const std::vector<Pulse>& pulses = d_fit.keying.pulses;
    auto pulse = pulses.begin();
    double against = 0;
    for (std::size_t k = 0; k < d_nats.size(); ++k) {
        while (pulse != pulses.end() && pulse->fall.found <= k)
            ++pulse;
        const bool keyed = pulse != pulses.end() && pulse->rise.found <= k;
        against = std::max(0.0, against + (keyed ? -d_nats[k] : d_nats[k]));
        if (against > most)
            return true;
    }
    return false;
}

double Evidence::sure_amplitude() const
{
    double steps = 1e-9;
    for (const Pulse& pulse : d_fit.keying.pulses)
        steps += pulse.clear_steps;
    return d_fit.keying.amplitude() -
           2 * d_noise_rms * std::sqrt(steps_per_independent_value / (2 * steps));
}

// Narrow-band noise has so few independent values in a window that free pulses can fit most of
// them. So the channel "none" may choose its spectrum too.
double Evidence::lead_over_noise_nats() const
{
    const double without_code =
        std::min(innovation_power(d_fit.signal.values), innovation_power(d_fit.remainder));
    const double with_code = std::max(innovation_power(d_fit.residual),
                                      square(min_misfit * d_fit.keying.amplitude()) / 4);
    const bool coherent = d_fit.keying.coherent_turns_per_step().has_value();
    return d_nats.size() / steps_per_independent_value * std::log(without_code / with_code) -
           (coherent ? coherent_fit_nats : free_fit_nats) * d_nats.size() / fit_nats_steps;
}

void Evidence::discard_widening()
{
    const double widening = d_fit.keying.widening;
    for (const Pulse& pulse : d_fit.keying.pulses) {
        for (const double middle :
             {pulse.rise.placed - widening / 2, pulse.fall.placed + widening / 2}) {
            const Span strip = span(middle - std::abs(widening) / 2,
                                    middle + std::abs(widening) / 2, d_nats.size());
            std::fill(d_nats.begin() + strip.first, d_nats.begin() + strip.end, 0);
        }
    }
}

} // namespace gr::trc::dsp::alsn
