// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * The objective function of one hypothesis, one value a window (Fig. 1: 14, 15).
 *
 * Inputs: 0 the windows, 1 what the hypothesis leaves of them.
 */
class TRC_API xi_calculator : virtual public gr::block, public configurable<xi_settings>
{
public:
    using sptr = std::shared_ptr<xi_calculator>;
    static sptr make(const xi_settings& settings);
};

} // namespace gr::trc
