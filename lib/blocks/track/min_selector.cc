// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/trc/min_selector.h>

#include "blocks/track/stage_block.h"
#include "dsp/core/checks.h"
#include "dsp/systems/track/selector.h"

namespace gr::trc {

namespace {

using namespace dsp::track;

class min_selector_impl : public min_selector, public stage_block
{
public:
    min_selector_impl() : gr::block("min_selector", float_streams(2, 2), float_streams(1, 2)) {}

private:
    void process(std::vector<Input>& inputs) override
    {
        std::vector<WindowTag> branches;
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            for (WindowTag& branch : inputs[port].tags) {
                // Crossed wires would turn every occupied track into a clear one.
                dsp::require(!branch.hypothesis || branch.has_signal() == (port == 0),
                             "input 0 must come from the signal branch, and input 1 from the "
                             "no-signal branch");
                branch.xi = inputs[port].items[0];
                branches.push_back(std::move(branch));
            }
        }
        if (!branches.empty())
            tag(0, window_key(), join_branches(branches));

        const Record record = select_lesser(inputs[0].items[0], inputs[1].items[0]);
        write(0, record.margin_nats);
        write(1, record.present);
    }
};

} // namespace

min_selector::sptr min_selector::make()
{
    return gnuradio::make_block_sptr<min_selector_impl>();
}

} // namespace gr::trc
