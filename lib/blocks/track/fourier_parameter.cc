// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/fourier_parameter.h>

#include "blocks/track/stage_block.h"
#include "dsp/systems/track/fourier_stage.h"
#include "dsp/systems/track/harmonic_stage.h"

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
    void apply(const Settings& settings) override { const Circuit checked(settings); }
    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(std::vector<Input>& inputs) override
    {
        WindowTag tag = tag_of(inputs[0], d_settings.rate_hz);
        tag.circuit = d_settings;
        const Window window = window_of(inputs[0], tag);
        Observation& seen = d_seen.suited_to(tag);
        if (!window.damage) {
            tag.step_v = reading_step_v(window.samples_v);
            seen.load(window.samples_v, tag.step_v, tag.known.pulses);
            find_known_sources(seen, tag.known);
            d_estimator.suited_to(tag).fit_signal(seen, tag.known, d_estimates);
        }

        for (const std::size_t output : {0, 1}) {
            tag.hypothesis = output == 0 ? signal_hypothesis : no_signal_hypothesis;
            std::vector<float> rest_v = window.samples_v;
            if (!window.damage) {
                tag.set_estimates(d_estimates);
                const BandModel& model = tag.explanation(d_estimates).model;
                tag.taken = known_oscillations(seen, tag.known, model);
                // Other lines stay in the remainder, so they are not paid for yet.
                tag.penalty_nats -= Penalties(seen.circuit(), model.noise_v2).interference(model);
                round_to_steps(rest_v.data(), rest_v.size(), tag.step_v, rest_v.data());
                d_parts.render(tag.taken, tag.length, tag.rate_hz);
                d_parts.add_to(rest_v, -1);
                tag.checksum = checksum_of(rest_v);
            }
            if (output == 0)
                report(tag, describe(tag));
            write_window(output, tag, rest_v);
        }
    }

    static pmt::pmt_t describe(const WindowTag& tag)
    {
        const double window_s = tag.length / tag.rate_hz;
        std::vector<KeyedReport> adjacent;
        for (const KeyedCarrier& keyed : tag.known.adjacent)
            adjacent.push_back({keyed, window_s});
        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "signal",
            tag.candidate ? std::optional(KeyedReport{tag.candidate->keyed, window_s})
                          : std::nullopt);
        put(dict, "adjacent", adjacent);
        put(dict, "mains_hz", fundamental_hz(tag.known.mains));
        put(dict, "mains_lines", tag.taken.mains_lines);
        put(dict, "noise_v", tag.noise_v);
        return dict;
    }

    ForCircuit<Observation> d_seen;
    ForCircuit<BandEstimator> d_estimator;
    Estimates d_estimates;
    Components d_parts;
};

} // namespace

fourier_parameter::sptr fourier_parameter::make(const circuit_settings& settings)
{
    return make_stage<fourier_parameter_impl>(settings);
}

} // namespace gr::trc
