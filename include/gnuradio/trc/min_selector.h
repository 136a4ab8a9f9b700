// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>

namespace gr::trc {

/*!
 * Chooses the lesser xi (Fig. 1: 16).
 *
 * Inputs: 0 xi_s, 1 xi_f. Outputs: 0 the margin, 1 the decision (1 is present).
 */
class TRC_API min_selector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<min_selector>;
    static sptr make();
};

} // namespace gr::trc
