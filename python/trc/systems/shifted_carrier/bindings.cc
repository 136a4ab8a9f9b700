// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/receiver.h"
#include "dsp/systems/shifted_carrier/generator.h"
#include "dsp/systems/shifted_carrier/survey.h"
#include "family.h"

namespace gr::trc::bindings {

namespace {

void bind_shifted_carrier(py::module_& module)
{
    using namespace dsp::shifted_carrier;
    bind_family_receiver<dsp::coded::Receiver<Reader>>(module, "ShiftedCarrierReceiver");
    bind_family_generator<dsp::coded::Generator<GeneratorSettings>>(module,
                                                                    "ShiftedCarrierGenerator");
    bind_survey_search<SurveySearch>(module, "shifted_carrier_search");
}

const Registration registration(bind_shifted_carrier);

} // namespace

} // namespace gr::trc::bindings
