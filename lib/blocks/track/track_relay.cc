// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/to_pmt.h"
#include "blocks/track/stage_block.h"
#include "dsp/systems/track/relay.h"

#include <gnuradio/trc/track_relay.h>

namespace gr::trc {

namespace {

using namespace dsp::track;

class track_relay_impl : public configurable_stage<track_relay>
{
public:
    track_relay_impl() : gr::block("track_relay", float_streams(1, 1), float_streams(0, 1))
    {
        register_records_port();
    }

private:
    void apply(const Settings& settings) override
    {
        const double hop_s = checked_hop_s(settings.hop_s, settings.window_s);
        d_relay = Relay(settings);
        d_hop_s = hop_s;
    }

    void process(const std::vector<Input>& inputs) override
    {
        const Input& input = inputs[0];
        const bool is_decided =
            input.handover && input.handover->decision && input.items == input.handover->items;
        Decision decision = is_decided ? *input.handover->decision : from_margin(input.items[0]);
        d_relay.update(decision);
        publish(to_pmt(decision.record));
        write(0, decision.record.is_clear);
    }

    Decision from_margin(float margin)
    {
        Decision decision = select_lesser(0, margin);
        decision.record.start_s = d_next_start_s;
        decision.record.end_s = d_next_start_s + d_settings.window_s;
        d_next_start_s += d_hop_s;
        return decision;
    }

    Relay d_relay{{}};
    double d_hop_s = 0;
    double d_next_start_s = 0;
};

} // namespace

track_relay::sptr track_relay::make(const relay_settings& settings)
{
    return make_stage<track_relay_impl>(settings);
}

} // namespace gr::trc
