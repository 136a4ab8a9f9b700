// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * Cuts volts at any rate into checked windows, back to back, for the stages of Fig. 1.
 */
class TRC_API windower : virtual public gr::block, public configurable<windower_settings>
{
public:
    using sptr = std::shared_ptr<windower>;
    static sptr make(const windower_settings& settings);
};

} // namespace gr::trc
