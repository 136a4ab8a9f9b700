// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/generator_block.h"
#include "dsp/interference/simulator.h"

#include <gnuradio/trc/interference_source.h>

namespace gr::trc {

interference_source::sptr interference_source::make(const interference_settings& settings)
{
    return gnuradio::make_block_sptr<generator_block<interference_source, dsp::Interference>>(
        "interference_source", settings);
}

} // namespace gr::trc
