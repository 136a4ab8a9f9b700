// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * Finds the pulses of each window (Fig. 1: 1-3). Outputs: 0 the remainder, 1 the recovered pulses.
 */
class TRC_API impulse_estimator : virtual public gr::block, public configurable<window_settings>
{
public:
    using sptr = std::shared_ptr<impulse_estimator>;
    static sptr make(const window_settings& settings);
};

} // namespace gr::trc
