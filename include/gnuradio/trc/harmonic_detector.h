// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * Finds lines of unknown frequency and their fundamental (Fig. 1: 10-13).
 *
 * Outputs: 0 the remainder, 1 the recovered oscillation.
 */
class TRC_API harmonic_detector : virtual public gr::block, public configurable<window_settings>
{
public:
    using sptr = std::shared_ptr<harmonic_detector>;
    static sptr make(const window_settings& settings);
};

} // namespace gr::trc
