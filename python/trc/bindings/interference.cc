// SPDX-License-Identifier: GPL-3.0-or-later

#include "binders.h"
#include "dsp/interference/simulator.h"

#include <gnuradio/trc/interference_source.h>

namespace gr::trc::bindings {

void bind_interference(py::module_& module)
{
    bind_generator<dsp::Interference>(module, "Interference");
    bind_block<interference_source>(module, "interference_source",
                                    "Seeded interference in volts: mains, converter, pulses, "
                                    "a tone and noise.");
}

const Registration registration(bind_interference);

} // namespace gr::trc::bindings
