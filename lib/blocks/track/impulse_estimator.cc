// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/to_pmt.h"
#include "blocks/track/stage_block.h"

#include <gnuradio/trc/impulse_estimator.h>

namespace gr::trc {

namespace {

class impulse_estimator_impl : public configurable_stage<impulse_estimator>
{
public:
    impulse_estimator_impl()
        : gr::block("impulse_estimator", float_streams(1, 1), float_streams(1, 2))
    {
        register_estimates_port();
    }

private:
    struct Tools {
        Tools(std::size_t size, double rate_hz) : spectrum(size, rate_hz), estimator(size, rate_hz)
        {
        }

        dsp::Spectrum spectrum;
        dsp::ImpulseEstimator estimator;
    };

    void apply(const Settings& settings) override { dsp::track::checked_window_size(settings); }
    std::size_t untagged_size() const override
    {
        return dsp::track::checked_window_size(d_settings);
    }

    void process(const std::vector<Input>& inputs) override
    {
        Handover handover = take_over(inputs[0], d_settings.rate_hz);
        const dsp::track::Window& window = *handover.window;
        dsp::Impulses& impulses = handover.estimates.impulses;
        Tools& tools = d_tools.suited_to(window);
        tools.spectrum.analyse(window.samples_v.data());
        tools.estimator.estimate(window.samples_v.data(), tools.spectrum, impulses);

        std::vector<float> pulses_v(window.samples_v.size());
        impulses.add_to(pulses_v.data(), window.rate_hz);
        std::vector<float> rest_v = window.samples_v;
        impulses.add_to(rest_v.data(), window.rate_hz, -1);

        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "pulses", impulses.pulses);
        put(dict, "spikes", impulses.spikes.size());
        report(window, dict);
        hand_over(0, handover, std::move(rest_v));
        write(1, pulses_v.data(), pulses_v.size());
    }

    ForWindows<Tools> d_tools;
};

} // namespace

impulse_estimator::sptr impulse_estimator::make(const window_settings& settings)
{
    return make_stage<impulse_estimator_impl>(settings);
}

} // namespace gr::trc
