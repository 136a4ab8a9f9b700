// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/cdma.h>

namespace gr::trc {

/*!
 * The CDMA cab signal receiver of Fig. 2 in Honcharov and Rybalka (2021), for study.
 *
 * Each word gives a message on the port "records". The optional outputs are the command (0 for
 * none), one item a word, and the output of the integrator, one item a chip.
 */
class TRC_API cdma_paper_receiver : virtual public gr::block,
                                    public configurable<cdma_paper_receiver_settings>
{
public:
    using sptr = std::shared_ptr<cdma_paper_receiver>;
    static sptr make(const cdma_paper_receiver_settings& settings);
};

} // namespace gr::trc
