// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "blocks/queued_block.h"
#include "blocks/to_pmt.h"

namespace gr::trc {

/*!
 * Volts in, records out, around a dsp receiver. The receiver has the types Settings and Record,
 * settings(), configure(settings), and push(samples, count, on_record).
 */
template <class Interface, class Receiver>
class receiver_block : public Interface, public queued_block
{
public:
    using Settings = typename Receiver::Settings;
    using Record = typename Receiver::Record;

    Settings settings() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_receiver.settings();
    }

    void configure(const Settings& settings) override
    {
        const std::lock_guard lock(d_mutex);
        d_receiver.configure(settings);
    }

protected:
    explicit receiver_block(const Settings& settings) : d_receiver(settings)
    {
        register_records_port();
    }

    //! Writes the block's streams for one record, while the receiver still holds its window.
    virtual void write_streams(const Record& record) = 0;

    Receiver d_receiver;

private:
    void take(const gr_vector_int& available, const gr_vector_const_void_star& inputs) override
    {
        d_receiver.push(static_cast<const float*>(inputs[0]), available[0],
                        [this](const Record& record) {
                            publish(to_pmt(record));
                            write_streams(record);
                        });
        consume(0, available[0]);
    }
};

} // namespace gr::trc
