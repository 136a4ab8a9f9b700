// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/track/stage_block.h"
#include "dsp/systems/track/xi.h"

#include <gnuradio/trc/xi_calculator.h>

namespace gr::trc {

namespace {

using namespace dsp::track;

class xi_calculator_impl : public configurable_stage<xi_calculator>
{
public:
    xi_calculator_impl() : gr::block("xi_calculator", float_streams(2, 2), float_streams(1, 1)) {}

private:
    void apply(const Settings& settings) override
    {
        checked_window_size(settings);
        d_calculator = XiCalculator(settings);
    }

    std::size_t untagged_size() const override { return checked_window_size(d_settings); }

    void process(const std::vector<Input>& inputs) override
    {
        if (!inputs[1].handover || !inputs[1].handover->circuit)
            return write(0, plain_xi_v2(inputs[0].items, inputs[1].items));
        Handover handover = take_over(inputs[1], d_settings.rate_hz);
        if (handover.window->health == dsp::Health::valid)
            d_calculator.calculate(observe(handover), *handover.window, handover.estimates);
        hand_over(0, handover, {handover.estimates.xi});
    }

    XiCalculator d_calculator{{}};
};

} // namespace

xi_calculator::sptr xi_calculator::make(const xi_settings& settings)
{
    return make_stage<xi_calculator_impl>(settings);
}

} // namespace gr::trc
