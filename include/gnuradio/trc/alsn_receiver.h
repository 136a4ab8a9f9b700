// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/alsn.h>

namespace gr::trc {

/*!
 * Reads ALSN codes from volts, and publishes a record for each window on the port "records".
 *
 * The optional float outputs have one item a record:
 * 0. the aspect: 0 red, 1 red-yellow, 2 white, 3 yellow, 4 green, with the tag "record";
 * 1. the code: 0 none, 1 red-yellow, 2 yellow, 3 green;
 * 2. the signal's amplitude in volts, or 0 without one.
 */
class TRC_API alsn_receiver : virtual public gr::block, public configurable<alsn_receiver_settings>
{
public:
    using sptr = std::shared_ptr<alsn_receiver>;
    static sptr make(const alsn_receiver_settings& settings);
};

} // namespace gr::trc
