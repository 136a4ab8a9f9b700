// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/track/stage_block.h"

#include "dsp/core/checks.h"
#include "dsp/systems/track/windower.h"

#include <algorithm>

namespace gr::trc {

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
    const bool takes_samples = untagged_size() > 0;
    std::vector<gr::tag_t> tags;
    get_tags_in_window(tags, port, 0, takes_samples ? available : 1, window_key());
    std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
    const std::string mismatch = "input " + std::to_string(port) +
                                 " does not have the windows that its tags describe:"
                                 " a block before it changes the rate, or drops some tags";
    for (const gr::tag_t& found : tags) {
        if (found.offset > nitems_read(port)) {
            available = found.offset - nitems_read(port);
            break;
        }
        // A recording may begin within a window, but no window may end early.
        dsp::require(input.items.empty() || !d_had_tags[port], mismatch);
        input.items.clear();
        for (WindowTag& tag : read_branches(found.value))
            input.tags.push_back(std::move(tag));
    }
    dsp::require(!takes_samples || !input.tags.empty() || !d_had_tags[port], mismatch);
    d_had_tags[port] = !input.tags.empty();

    const std::size_t size = !takes_samples       ? 1
                             : input.tags.empty() ? untagged_size()
                                                  : input.tags[0].length;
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
    d_had_tags.resize(inputs.size());
    for (std::size_t port = 0; port < inputs.size(); ++port)
        collect(port, static_cast<const float*>(inputs[port]), available[port]);
    if (!std::all_of(d_inputs.begin(), d_inputs.end(),
                     [](const Input& input) { return input.is_whole; }))
        return;
    process(d_inputs);
    std::fill(d_inputs.begin(), d_inputs.end(), Input{});
}

WindowTag stage_block::tag_of(const Input& input, double untagged_rate_hz)
{
    if (!input.tags.empty())
        return input.tags[0];
    WindowTag tag;
    tag.rate_hz = untagged_rate_hz;
    tag.length = input.items.size();
    tag.start_s = d_untagged_end_s;
    tag.end_s = d_untagged_end_s += tag.length / tag.rate_hz;
    return tag;
}

dsp::track::Window stage_block::window_of(const Input& input, WindowTag& tag)
{
    dsp::track::Window window{input.items, tag.rate_hz, tag.start_s, tag.end_s, tag.damage};
    // A remainder may well be silent, or flat.
    if (tag.hypothesis || tag.damage)
        dsp::track::check_remainder(window);
    else
        dsp::track::check_window(window, tag.circuit ? tag.circuit->level_v : dsp::max_volts);
    tag.damage = window.damage;
    return window;
}

void stage_block::write_window(std::size_t output, const WindowTag& window,
                               const std::vector<float>& items)
{
    if (is_connected(output))
        tag(output, window_key(), window.write());
    write(output, items.data(), items.size());
}

void stage_block::report(const WindowTag& window, pmt::pmt_t dict)
{
    put(dict, "start", window.start_s);
    put(dict, "end", window.end_s);
    put(dict, "reason", window.damage);
    tag(0, pmt::intern("estimates"), dict);
    message_port_pub(pmt::intern("estimates"), dict);
}

} // namespace gr::trc
