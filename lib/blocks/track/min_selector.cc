// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/track/stage_block.h"

#include <gnuradio/trc/min_selector.h>

namespace gr::trc {

namespace {

using namespace dsp::track;

class min_selector_impl : public min_selector, public stage_block
{
public:
    min_selector_impl() : gr::block("min_selector", float_streams(2, 2), float_streams(1, 2)) {}

private:
    void process(const std::vector<Input>& inputs) override
    {
        const auto is_branch = [](const Input& input) {
            return input.handover && input.handover->circuit;
        };
        const float xi_s = inputs[0].items[0];
        const float xi_f = inputs[1].items[0];
        Decision decision = select_lesser(xi_s, xi_f);
        if (is_branch(inputs[0]) && is_branch(inputs[1])) {
            Handover present = *inputs[0].handover;
            Handover absent = *inputs[1].handover;
            // Crossed wires would turn every occupied track into a clear one.
            if (!present.with_signal || absent.with_signal)
                throw std::invalid_argument("input 0 must come from the signal branch, "
                                            "and input 1 from the no-signal branch");
            present.estimates.xi = xi_s;
            absent.estimates.xi = xi_f;
            decision = select_lesser(*present.circuit, *present.window, present.estimates,
                                     absent.estimates);
            present.decision = decision;
            hand_over(0, present, {decision.record.margin_nats});
        } else {
            write(0, decision.record.margin_nats);
        }
        write(1, decision.record.present);
    }
};

} // namespace

min_selector::sptr min_selector::make()
{
    return gnuradio::make_block_sptr<min_selector_impl>();
}

} // namespace gr::trc
