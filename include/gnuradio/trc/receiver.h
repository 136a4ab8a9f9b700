// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * The track circuit receiver in one block: volts at any rate in, messages on "records" out.
 *
 * Optional outputs. For each record: 0 state (1 is clear), 1 xi_s, 2 xi_f. At the input's rate:
 * 3 the input less the estimated interference, 4 the recovered signal.
 */
class TRC_API receiver : virtual public gr::block, public configurable<receiver_settings>
{
public:
    using sptr = std::shared_ptr<receiver>;
    static sptr make(const receiver_settings& settings);
};

} // namespace gr::trc
