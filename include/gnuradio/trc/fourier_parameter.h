// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/trc/api.h>
#include <gnuradio/trc/configurable.h>
#include <gnuradio/trc/types/track.h>

namespace gr::trc {

/*!
 * Measures the signal, adjacent circuits and the mains (Fig. 1: 4-9).
 *
 * Outputs: 0 the remainder if the signal is present, 1 the remainder if it is not.
 */
class TRC_API fourier_parameter : virtual public gr::block, public configurable<circuit_settings>
{
public:
    using sptr = std::shared_ptr<fourier_parameter>;
    static sptr make(const circuit_settings& settings);
};

} // namespace gr::trc
