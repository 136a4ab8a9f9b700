// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/receiver.h"
#include "dsp/systems/rate_code/generator.h"
#include "dsp/systems/rate_code/survey.h"
#include "family.h"

namespace gr::trc::bindings {

namespace {

void bind_rate_code(py::module_& module)
{
    using namespace dsp::rate_code;
    bind_family_receiver<dsp::coded::Receiver<Reader>>(module, "RateCodeReceiver");
    bind_family_generator<dsp::coded::Generator<GeneratorSettings>>(module, "RateCodeGenerator");
    bind_survey_search<SurveySearch>(module, "rate_code_search");
}

const Registration registration(bind_rate_code);

} // namespace

} // namespace gr::trc::bindings
