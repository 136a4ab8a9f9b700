// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coded/receiver.h"
#include "dsp/systems/phase_step/generator.h"
#include "dsp/systems/phase_step/survey.h"
#include "family.h"

namespace gr::trc::bindings {

namespace {

void bind_phase_step(py::module_& module)
{
    using namespace dsp::phase_step;
    bind_family_receiver<dsp::coded::Receiver<Reader>>(module, "PhaseStepReceiver");
    bind_family_generator<dsp::coded::Generator<GeneratorSettings>>(module, "PhaseStepGenerator");
    bind_survey_search<SurveySearch>(module, "phase_step_search");
}

const Registration registration(bind_phase_step);

} // namespace

} // namespace gr::trc::bindings
