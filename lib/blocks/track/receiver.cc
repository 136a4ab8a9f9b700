// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/receiver.h"
#include "blocks/receiver_block.h"

#include <gnuradio/trc/receiver.h>

namespace gr::trc {

namespace {

class receiver_impl : public receiver_block<receiver, dsp::track::Receiver>
{
public:
    explicit receiver_impl(const Settings& settings)
        : gr::block("receiver", float_streams(1, 1), float_streams(0, signal + 1)),
          receiver_block(settings)
    {
    }

private:
    enum Output { state, xi_s, xi_f, cleaned, signal };

    void write_streams(const Record& record) override
    {
        write(state, record.is_clear);
        write(xi_s, record.xi_s);
        write(xi_f, record.xi_f);
        if (!is_connected(cleaned))
            return;
        const dsp::track::Components& parts = d_receiver.components();
        d_cleaned_v.resize(parts.signal.size());
        std::transform(parts.signal.begin(), parts.signal.end(), parts.remainder.begin(),
                       d_cleaned_v.begin(), std::plus());
        write(cleaned, d_cleaned_v.data(), d_cleaned_v.size());
        write(signal, parts.signal.data(), parts.signal.size());
    }

    std::vector<float> d_cleaned_v;
};

} // namespace

receiver::sptr receiver::make(const receiver_settings& settings)
{
    return gnuradio::make_block_sptr<receiver_impl>(settings);
}

} // namespace gr::trc
