// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/alsn.h>

namespace gr::trc {

//! An ALSN code transmitter, in volts: one code, or a sequence of them.
class TRC_API alsn_source : virtual public gr::sync_block, public configurable<alsn_source_settings>
{
public:
    using sptr = std::shared_ptr<alsn_source>;
    static sptr make(const alsn_source_settings& settings);
};

} // namespace gr::trc
