// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/generator_block.h"
#include "blocks/receiver_block.h"
#include "dsp/systems/cdma/generator.h"
#include "dsp/systems/cdma/paper_receiver.h"
#include "dsp/systems/cdma/receiver.h"

#include <gnuradio/trc/cdma_paper_receiver.h>
#include <gnuradio/trc/cdma_receiver.h>
#include <gnuradio/trc/cdma_source.h>

namespace gr::trc {

namespace {

class cdma_receiver_impl : public receiver_block<cdma_receiver, dsp::cdma::Receiver>
{
public:
    explicit cdma_receiver_impl(const Settings& settings)
        : gr::block("cdma_receiver", float_streams(1, 1), float_streams(0, 3)),
          receiver_block(settings)
    {
    }

private:
    void write_streams(const Record& record) override
    {
        write(0, record.command.value_or(0));
        write(1, record.amplitude_v);
        write(2, record.margin_nats.value_or(0));
    }
};

class cdma_paper_receiver_impl
    : public receiver_block<cdma_paper_receiver, dsp::cdma::PaperReceiver>
{
public:
    explicit cdma_paper_receiver_impl(const Settings& settings)
        : gr::block("cdma_paper_receiver", float_streams(1, 1), float_streams(0, 2)),
          receiver_block(settings)
    {
    }

private:
    void write_streams(const Record& record) override
    {
        write(0, record.command.value_or(0));
        write(1, record.integrator_chips.data(), record.integrator_chips.size());
    }
};

} // namespace

cdma_receiver::sptr cdma_receiver::make(const cdma_receiver_settings& settings)
{
    return gnuradio::make_block_sptr<cdma_receiver_impl>(settings);
}

cdma_paper_receiver::sptr cdma_paper_receiver::make(const cdma_paper_receiver_settings& settings)
{
    return gnuradio::make_block_sptr<cdma_paper_receiver_impl>(settings);
}

cdma_source::sptr cdma_source::make(const cdma_source_settings& settings)
{
    return gnuradio::make_block_sptr<generator_block<cdma_source, dsp::cdma::Generator>>(
        "cdma_source", settings);
}

} // namespace gr::trc
