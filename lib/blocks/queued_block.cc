// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/queued_block.h"

#include <algorithm>
#include <gnuradio/io_signature.h>
#include <stdexcept>

namespace gr::trc {

gr::io_signature::sptr float_streams(int min_count, int max_count)
{
    return gr::io_signature::make(min_count, max_count, max_count > 0 ? sizeof(float) : 0);
}

queued_block::queued_block()
{
    set_tag_propagation_policy(TPP_DONT);
}

bool queued_block::has_queued() const
{
    return std::any_of(d_queues.begin(), d_queues.end(),
                       [](const Queue& queue) { return !queue.values.empty(); });
}

void queued_block::forecast(int, gr_vector_int& required)
{
    // Asking for nothing keeps the block alive after its input has ended.
    std::fill(required.begin(), required.end(), 0);
    required[awaited_input()] = has_queued() ? 0 : 1;
}

int queued_block::general_work(int room, gr_vector_int& available,
                               gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    d_queues.resize(outputs.size());
    if (!has_queued()) {
        const std::lock_guard lock(d_mutex);
        try {
            take(available, inputs);
        } catch (const std::invalid_argument& error) {
            // Thrown on, it would end this thread alone and leave the flowgraph waiting for ever.
            d_logger->error("{}", error.what());
            return WORK_DONE;
        }
    }
    for (std::size_t output = 0; output < d_queues.size(); ++output) {
        Queue& queue = d_queues[output];
        const std::size_t count = std::min<std::size_t>(room, queue.values.size() - queue.sent);
        std::copy_n(queue.values.begin() + queue.sent, count, static_cast<float*>(outputs[output]));
        for (const gr::tag_t& tag : queue.tags)
            if (tag.offset >= queue.sent && tag.offset < queue.sent + count)
                add_item_tag(output, nitems_written(output) + tag.offset - queue.sent, tag.key,
                             tag.value);
        queue.sent += count;
        produce(output, count);
        if (queue.sent == queue.values.size()) {
            queue.values.clear();
            queue.tags.clear();
            queue.sent = 0;
        }
    }
    return outputs.empty() ? 0 : WORK_CALLED_PRODUCE;
}

void queued_block::write(std::size_t output, const float* values, std::size_t count)
{
    if (is_connected(output))
        d_queues[output].values.insert(d_queues[output].values.end(), values, values + count);
}

void queued_block::tag(std::size_t output, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (!is_connected(output))
        return;
    gr::tag_t& added = d_queues[output].tags.emplace_back();
    added.offset = d_queues[output].values.size();
    added.key = key;
    added.value = value;
}

void queued_block::register_records_port()
{
    message_port_register_out(pmt::intern("records"));
}

void queued_block::publish(const pmt::pmt_t& record)
{
    tag(0, pmt::intern("record"), record);
    message_port_pub(pmt::intern("records"), record);
}

} // namespace gr::trc
