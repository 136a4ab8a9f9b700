// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/to_pmt.h"
#include "blocks/track/stage_block.h"
#include "dsp/systems/track/components.h"
#include "dsp/systems/track/fourier_stage.h"

#include <gnuradio/trc/fourier_parameter.h>

namespace gr::trc {

namespace {

using namespace dsp::track;

struct KeyedReport {
    KeyedCarrier keyed;
    double window_s;

    template <class Visit>
    void fields(Visit&& visit) const
    {
        visit("carrier_hz", keyed.carrier_hz);
        visit("modulation_hz", keyed.modulation_hz);
        visit("amplitude_v", std::abs(keyed.amplitude_v));
        visit("phase_rad", std::arg(keyed.amplitude_v));
        visit("shift_s", keyed.shift_s(window_s));
    }
};

class fourier_parameter_impl : public configurable_stage<fourier_parameter>
{
public:
    fourier_parameter_impl()
        : gr::block("fourier_parameter", float_streams(1, 1), float_streams(1, 2))
    {
        register_estimates_port();
    }

private:
    void apply(const Settings& settings) override
    {
        d_circuit = std::make_shared<const Circuit>(settings);
    }

    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(const std::vector<Input>& inputs) override
    {
        Handover handover = take_over(inputs[0], d_settings.rate_hz);
        handover.circuit = circuit_for(*handover.window);
        handover.window = checked(handover.window);
        const Window& window = *handover.window;
        d_parts.clear(window.samples_v.size());
        if (window.health == dsp::Health::valid) {
            Observer& observer = observe(handover);
            d_stage.estimate(observer, handover.estimates);
            d_parts.recover(observer, window, handover.estimates, false);
        }
        report(window, describe(handover.estimates));

        handover.with_signal = true;
        hand_over(0, handover, d_parts.remainder);
        handover.with_signal = false;
        std::transform(d_parts.remainder.begin(), d_parts.remainder.end(), d_parts.signal.begin(),
                       d_parts.remainder.begin(), std::plus());
        hand_over(1, handover, d_parts.remainder);
    }

    //! A windower may have changed the rate.
    std::shared_ptr<const Circuit> circuit_for(const Window& window)
    {
        if (d_circuit->size != window.samples_v.size() || d_circuit->rate_hz != window.rate_hz) {
            circuit_settings settings = d_settings;
            settings.rate_hz = window.rate_hz;
            settings.window_s = window.samples_v.size() / window.rate_hz;
            d_circuit = std::make_shared<const Circuit>(settings);
        }
        return d_circuit;
    }

    //! Stages that know no level cannot have seen an overload.
    std::shared_ptr<const Window> checked(const std::shared_ptr<const Window>& window) const
    {
        if (window->health != dsp::Health::valid)
            return window;
        Window copy = *window;
        copy.check(d_circuit->level_v);
        return std::make_shared<const Window>(std::move(copy));
    }

    pmt::pmt_t describe(const Estimates& estimates) const
    {
        std::optional<KeyedReport> signal;
        if (estimates.band.signal) {
            signal = {*estimates.band.signal, d_circuit->window_s};
            signal->keyed.amplitude_v = estimates.free_signal_v;
        }
        std::vector<KeyedReport> adjacent;
        for (const KeyedCarrier& keyed : estimates.adjacent)
            adjacent.push_back({keyed, d_circuit->window_s});

        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "signal", signal);
        put(dict, "adjacent", adjacent);
        put(dict, "mains_hz", fundamental_hz(estimates.mains));
        put(dict, "mains_lines", d_parts.mains_lines);
        put(dict, "noise_v", estimates.noise_v);
        return dict;
    }

    std::shared_ptr<const Circuit> d_circuit;
    FourierStage d_stage;
    Components d_parts;
};

} // namespace

fourier_parameter::sptr fourier_parameter::make(const circuit_settings& settings)
{
    return make_stage<fourier_parameter_impl>(settings);
}

} // namespace gr::trc
