// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/track/stage_block.h"

#include "blocks/to_pmt.h"
#include "dsp/core/checks.h"

namespace gr::trc {

using namespace dsp::track;

const pmt::pmt_t& handover_key()
{
    static const pmt::pmt_t key = pmt::intern("trc_handover");
    return key;
}

pmt::pmt_t to_tag_value(Handover handover)
{
    return pmt::make_any(std::make_shared<const Handover>(std::move(handover)));
}

void stage_block::register_estimates_port()
{
    message_port_register_out(pmt::intern("estimates"));
}

std::size_t stage_block::awaited_input() const
{
    // One at a time: a later input may depend on this block making room for an earlier one.
    const auto lacking = std::find_if_not(d_inputs.begin(), d_inputs.end(),
                                          [](const Input& input) { return input.is_whole; });
    return lacking == d_inputs.end() ? 0 : lacking - d_inputs.begin();
}

void stage_block::collect(std::size_t port, const float* items, std::size_t available)
{
    Input& input = d_inputs[port];
    if (input.is_whole || available == 0)
        return;
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, port, 0, available, handover_key());
    std::sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
    for (const gr::tag_t& found : tags) {
        if (found.offset > nitems_read(port)) {
            available = found.offset - nitems_read(port);
            break;
        }
        input = {{}, boost::any_cast<std::shared_ptr<const Handover>>(pmt::any_ref(found.value))};
    }
    const std::size_t size = input.handover ? input.handover->items.size() : untagged_size();
    // Only after a change of settings can more than a window be waiting.
    if (input.items.size() >= size)
        input.items.clear();
    const std::size_t taken = std::min(available, size - input.items.size());
    input.items.insert(input.items.end(), items, items + taken);
    input.is_whole = input.items.size() == size;
    consume(port, taken);
}

void stage_block::take(const gr_vector_int& available, const gr_vector_const_void_star& inputs)
{
    d_inputs.resize(inputs.size());
    for (std::size_t port = 0; port < inputs.size(); ++port)
        collect(port, static_cast<const float*>(inputs[port]), available[port]);
    if (!std::all_of(d_inputs.begin(), d_inputs.end(),
                     [](const Input& input) { return input.is_whole; }))
        return;
    process(d_inputs);
    std::fill(d_inputs.begin(), d_inputs.end(), Input{});
}

Handover stage_block::take_over(const Input& input, double untagged_rate_hz)
{
    Handover handover = input.handover ? *input.handover : Handover{};
    if (input.handover && input.items == handover.items)
        return handover;

    Window window;
    if (input.handover) {
        window = *handover.window;
        for (std::size_t i = 0; i < std::min(window.samples_v.size(), input.items.size()); ++i)
            window.samples_v[i] += input.items[i] - handover.items[i];
    } else {
        const double start_s = d_untagged_end_s;
        d_untagged_end_s += input.items.size() / untagged_rate_hz;
        window = {input.items, untagged_rate_hz, start_s, d_untagged_end_s};
    }
    if (window.health == dsp::Health::valid)
        window.check(handover.circuit ? handover.circuit->level_v : dsp::max_volts);
    handover.window = std::make_shared<const Window>(std::move(window));
    return handover;
}

Observer& stage_block::observe(const Handover& handover)
{
    if (handover.circuit != d_observed_circuit) {
        d_observer = std::make_unique<Observer>(*handover.circuit);
        d_observed_circuit = handover.circuit;
    }
    d_observer->look_at(*handover.window);
    d_observer->take_out(*handover.window, handover.estimates.impulses);
    return *d_observer;
}

void stage_block::hand_over(std::size_t output, Handover handover, std::vector<float> items)
{
    handover.items = items;
    tag(output, handover_key(), to_tag_value(std::move(handover)));
    write(output, items.data(), items.size());
}

void stage_block::report(const Window& window, pmt::pmt_t dict)
{
    put(dict, "start", window.start_s);
    put(dict, "end", window.end_s);
    put(dict, "reason", dsp::reason(window.health));
    tag(0, pmt::intern("estimates"), dict);
    message_port_pub(pmt::intern("estimates"), dict);
}

} // namespace gr::trc
