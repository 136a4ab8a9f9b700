// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/settings.h"
#include "dsp/core/checks.h"
#include "dsp/core/sequence.h"
#include "dsp/interference/modulated_carrier.h"

namespace gr::trc::dsp::coded {

/*!
 * Sends a code, or a sequence of them. A family's Settings derive from GeneratorSettings, and have:
 *
 *     resolve()            fills in their defaults, or throws
 *     modulations(code)    the carriers that make up a code, also one that is in no table
 */
template <class FamilySettings>
class Generator
{
public:
    using Settings = FamilySettings;

    explicit Generator(const Settings& settings) { configure(settings); }

    const Settings& settings() const { return d_settings; }

    //! The phases run on. A new sequence starts at its beginning.
    void configure(Settings settings)
    {
        require_rate(settings.rate_hz);
        require_volts("amplitude", settings.amplitude_v);
        require_between("stretch", settings.stretch, 0.5, 2);
        require_between("bandwidth", settings.bandwidth_hz, 0, settings.rate_hz / 2, "Hz");
        settings.resolve();
        std::vector<Step> steps;
        for (const TimedCode& timed : parse_timed_codes(settings.code)) {
            Step& step = steps.emplace_back(Step{{}, timed.seconds});
            if (timed.code != "none")
                step.modulations = settings.modulations(timed.code);
            for (Modulation& modulation : step.modulations) {
                require_carrier("carrier", modulation.carrier_hz,
                                modulation.shift_hz + modulation.modulation_hz, settings.rate_hz);
                modulation.modulation_hz /= settings.stretch;
                modulation.bandwidth_hz = settings.bandwidth_hz;
            }
        }
        if (d_steps.empty() || settings.code != d_settings.code)
            d_step = 0, d_elapsed_s = 0;
        d_steps = std::move(steps);
        d_settings = std::move(settings);
        begin_step();
    }

    void generate(float* samples, std::size_t count)
    {
        const double period_s = 1 / d_settings.rate_hz;
        for (std::size_t n = 0; n < count; ++n, d_elapsed_s += period_s) {
            if (d_elapsed_s + period_s / 2 > d_steps[d_step].seconds) {
                d_elapsed_s -= d_steps[d_step].seconds;
                d_step = (d_step + 1) % d_steps.size();
                begin_step();
            }
            double sum = 0;
            for (ModulatedCarrier& carrier : d_carriers)
                sum += carrier.next();
            samples[n] = d_settings.amplitude_v * sum;
        }
    }

private:
    struct Step {
        std::vector<Modulation> modulations;
        double seconds;
    };

    void begin_step()
    {
        const std::vector<Modulation>& modulations = d_steps[d_step].modulations;
        d_carriers.resize(modulations.size());
        for (std::size_t i = 0; i < modulations.size(); ++i)
            d_carriers[i].configure(modulations[i], d_settings.rate_hz);
    }

    Settings d_settings;
    std::vector<Step> d_steps;
    std::size_t d_step = 0;
    double d_elapsed_s = 0;
    std::vector<ModulatedCarrier> d_carriers;
};

} // namespace gr::trc::dsp::coded
