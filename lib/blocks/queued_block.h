// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <mutex>
#include <vector>

namespace gr::trc {

//! From `min_count` to `max_count` float streams.
gr::io_signature::sptr float_streams(int min_count, int max_count);

/*!
 * A block that makes its float outputs a window at a time, each at its own rate.
 *
 * What does not fit an output buffer waits in a queue, and no input is taken until the queues are
 * empty. So a window may be longer than any buffer, and the last one is written out in full.
 */
class queued_block : virtual public gr::block
{
public:
    void forecast(int, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    queued_block();

    //! Consumes some input. Called with d_mutex held.
    virtual void take(const gr_vector_int& available, const gr_vector_const_void_star& inputs) = 0;
    //! The input without which take() can do nothing.
    virtual std::size_t awaited_input() const { return 0; }

    bool is_connected(std::size_t output) const { return output < d_queues.size(); }
    // These do nothing on an output that is not connected.
    void write(std::size_t output, const float* values, std::size_t count);
    void write(std::size_t output, float value) { write(output, &value, 1); }
    //! Tags the next item that is written.
    void tag(std::size_t output, const pmt::pmt_t& key, const pmt::pmt_t& value);

    //! Gives the block the message port "records". For the constructor.
    void register_records_port();
    //! Sends a record as a message, and as the tag "record" on the next item of output 0.
    void publish(const pmt::pmt_t& record);

    //! Keeps setters, which other threads call, away from take().
    mutable std::mutex d_mutex;

private:
    struct Queue {
        std::vector<float> values;
        std::size_t sent = 0;
        std::vector<gr::tag_t> tags; //!< Offsets count from values[0].
    };

    bool has_queued() const;

    std::vector<Queue> d_queues;
};

} // namespace gr::trc
