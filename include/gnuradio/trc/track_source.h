// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * A track circuit's keyed signal in volts, with a neighbour and a passing train.
 */
class TRC_API track_source : virtual public gr::sync_block,
                             public configurable<track_source_settings>
{
public:
    using sptr = std::shared_ptr<track_source>;
    static sptr make(const track_source_settings& settings);
};

} // namespace gr::trc
