// SPDX-License-Identifier: GPL-3.0-or-later

// The blocks that any family gets from its dsp receiver and generator, with no code of its own.
#pragma once

#include "blocks/generator_block.h"
#include "blocks/receiver_block.h"

#include <algorithm>
#include <gnuradio/trc/configurable.h>

namespace gr::trc {

template <class Base, class Settings>
class block_interface : virtual public Base, public configurable<Settings>
{
};

//! Outputs, one item a record: 0 the code's rank, where 0 is the most restrictive; 1 the amplitude.
template <class Receiver, class Settings = typename Receiver::Settings>
class system_receiver : public receiver_block<block_interface<gr::block, Settings>, Receiver>
{
public:
    explicit system_receiver(const Settings& settings)
        : gr::block("system_receiver", float_streams(1, 1), float_streams(0, 2)),
          system_receiver::receiver_block(settings)
    {
    }

    static std::shared_ptr<system_receiver> make(const Settings& settings)
    {
        return gnuradio::make_block_sptr<system_receiver>(settings);
    }

    //! The record's field that holds its code, and that field's values from the most restrictive.
    void rank_by(const std::string& field, const std::vector<pmt::pmt_t>& codes)
    {
        const std::lock_guard lock(this->d_mutex);
        d_field = field;
        d_codes = codes;
    }

private:
    void write_streams(const typename Receiver::Record& record) override
    {
        pmt::pmt_t code = pmt::PMT_NIL, amplitude_v = pmt::PMT_NIL;
        record.fields([&](std::string_view name, const auto& member) {
            if (name == d_field)
                code = to_pmt(member);
            else if (name == "amplitude")
                amplitude_v = to_pmt(member);
        });
        const auto found =
            std::find_if(d_codes.begin(), d_codes.end(),
                         [&code](const pmt::pmt_t& known) { return pmt::eqv(known, code); });
        this->write(0, found == d_codes.end() ? 0 : found - d_codes.begin());
        this->write(1, pmt::is_real(amplitude_v) ? pmt::to_double(amplitude_v) : 0);
    }

    std::string d_field;
    std::vector<pmt::pmt_t> d_codes;
};

template <class Generator, class Settings = typename Generator::Settings>
class system_source : public block_interface<gr::sync_block, Settings>
{
public:
    static std::shared_ptr<system_source> make(const Settings& settings)
    {
        return gnuradio::make_block_sptr<generator_block<system_source, Generator>>("system_source",
                                                                                    settings);
    }
};

} // namespace gr::trc
