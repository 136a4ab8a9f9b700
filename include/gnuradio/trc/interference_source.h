// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/interference.h>

namespace gr::trc {

//! Seeded interference in volts: mains, converter, pulses, a tone and noise.
class TRC_API interference_source : virtual public gr::sync_block,
                                    public configurable<interference_settings>
{
public:
    using sptr = std::shared_ptr<interference_source>;
    static sptr make(const interference_settings& settings);
};

} // namespace gr::trc
