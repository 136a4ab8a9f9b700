// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/generator_block.h"
#include "dsp/systems/track/generator.h"

#include <gnuradio/trc/track_source.h>

namespace gr::trc {

track_source::sptr track_source::make(const track_source_settings& settings)
{
    return gnuradio::make_block_sptr<generator_block<track_source, dsp::track::Generator>>(
        "track_source", settings);
}

} // namespace gr::trc
