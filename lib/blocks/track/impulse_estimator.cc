// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/impulse_estimator.h>

#include "blocks/track/stage_block.h"
#include "dsp/systems/track/impulse_stage.h"

#include <algorithm>

namespace gr::trc {

namespace {

using namespace dsp::track;

class impulse_estimator_impl : public configurable_stage<impulse_estimator>
{
public:
    impulse_estimator_impl()
        : gr::block("impulse_estimator", float_streams(1, 1), float_streams(1, 2))
    {
        register_estimates_port();
    }

private:
    void apply(const Settings& settings) override { checked_window_size(settings); }
    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(std::vector<Input>& inputs) override
    {
        WindowTag tag = tag_of(inputs[0], d_settings.rate_hz);
        std::vector<float> pulses_v = window_of(inputs[0], tag).samples_v;
        std::vector<float> rest_v = pulses_v;
        d_stage.suited_to(tag).remove(rest_v, tag.known);
        std::transform(pulses_v.begin(), pulses_v.end(), rest_v.begin(), pulses_v.begin(),
                       std::minus());

        pmt::pmt_t dict = pmt::make_dict();
        put(dict, "pulses", tag.known.pulses);
        put(dict, "spikes", tag.known.spike_count);
        report(tag, dict);
        write_window(0, tag, rest_v);
        write(1, pulses_v.data(), pulses_v.size());
    }

    ForWindows<ImpulseStage> d_stage;
};

} // namespace

impulse_estimator::sptr impulse_estimator::make(const window_settings& settings)
{
    return make_stage<impulse_estimator_impl>(settings);
}

} // namespace gr::trc
