// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/generator_block.h"
#include "blocks/receiver_block.h"
#include "dsp/systems/alsn/generator.h"
#include "dsp/systems/alsn/receiver.h"

#include <gnuradio/trc/alsn_receiver.h>
#include <gnuradio/trc/alsn_source.h>

namespace gr::trc {

namespace {

class alsn_receiver_impl : public receiver_block<alsn_receiver, dsp::alsn::Receiver>
{
public:
    explicit alsn_receiver_impl(const Settings& settings)
        : gr::block("alsn_receiver", float_streams(1, 1), float_streams(0, 3)),
          receiver_block(settings)
    {
    }

private:
    void write_streams(const Record& record) override
    {
        write(0, static_cast<int>(d_receiver.aspect()));
        write(1, static_cast<int>(d_receiver.code()));
        write(2, record.amplitude_v.value_or(0));
    }
};

} // namespace

alsn_receiver::sptr alsn_receiver::make(const alsn_receiver_settings& settings)
{
    return gnuradio::make_block_sptr<alsn_receiver_impl>(settings);
}

alsn_source::sptr alsn_source::make(const alsn_source_settings& settings)
{
    return gnuradio::make_block_sptr<generator_block<alsn_source, dsp::alsn::Generator>>(
        "alsn_source", settings);
}

} // namespace gr::trc
