// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/generator.h"
#include "dsp/systems/alsn/receiver.h"
#include "dsp/systems/alsn/survey.h"
#include "family.h"

#include <gnuradio/trc/alsn_receiver.h>
#include <gnuradio/trc/alsn_source.h>

namespace gr::trc::bindings {

void bind_alsn(py::module_& module)
{
    bind_family_receiver<dsp::alsn::Receiver>(module, "AlsnReceiver");
    bind_family_generator<dsp::alsn::Generator>(module, "AlsnGenerator");
    bind_survey_search<dsp::alsn::SurveySearch>(module, "alsn_search");
    bind_block<alsn_receiver>(module, "alsn_receiver",
                              "Reads ALSN codes from volts. Messages: records. Optional streams, "
                              "one item a record: aspect, code, amplitude.");
    bind_block<alsn_source>(module, "alsn_source",
                            "An ALSN code transmitter, in volts: one code, or a sequence of them.");
}

const Registration registration(bind_alsn);

} // namespace gr::trc::bindings
