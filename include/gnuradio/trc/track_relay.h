// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * The sequential test from margins to the state (1 is clear). Messages on "records".
 */
class TRC_API track_relay : virtual public gr::block, public configurable<relay_settings>
{
public:
    using sptr = std::shared_ptr<track_relay>;
    static sptr make(const relay_settings& settings);
};

} // namespace gr::trc
