// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/receiver.h"
#include "dsp/systems/tone_code/generator.h"
#include "dsp/systems/tone_code/survey.h"
#include "family.h"

namespace gr::trc::bindings {

namespace {

void bind_tone_code(py::module_& module)
{
    using namespace dsp::tone_code;
    bind_family_receiver<dsp::coded::Receiver<Reader>>(module, "ToneCodeReceiver");
    bind_family_generator<dsp::coded::Generator<GeneratorSettings>>(module, "ToneCodeGenerator");
    bind_survey_search<SurveySearch>(module, "tone_code_search");
}

const Registration registration(bind_tone_code);

} // namespace

} // namespace gr::trc::bindings
