// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/cdma.h>

namespace gr::trc {

/*!
 * Reads CDMA cab signal commands from volts, fitting out tones and impulses.
 *
 * Each record is a message on the port "records", and one item on each optional output: the
 * command (0 for none), the amplitude in volts, and the margin in nats.
 */
class TRC_API cdma_receiver : virtual public gr::block, public configurable<cdma_receiver_settings>
{
public:
    using sptr = std::shared_ptr<cdma_receiver>;
    static sptr make(const cdma_receiver_settings& settings);
};

} // namespace gr::trc
