// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/cdma.h>

namespace gr::trc {

//! The CDMA cab signal in volts. A new command or word begins when the present word ends.
class TRC_API cdma_source : virtual public gr::sync_block, public configurable<cdma_source_settings>
{
public:
    using sptr = std::shared_ptr<cdma_source>;
    static sptr make(const cdma_source_settings& settings);
};

} // namespace gr::trc
