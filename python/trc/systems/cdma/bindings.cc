// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/generator.h"
#include "dsp/systems/cdma/paper_receiver.h"
#include "dsp/systems/cdma/receiver.h"
#include "dsp/systems/cdma/survey.h"
#include "family.h"

#include <gnuradio/trc/cdma_paper_receiver.h>
#include <gnuradio/trc/cdma_receiver.h>
#include <gnuradio/trc/cdma_source.h>

namespace gr::trc::bindings {

void bind_cdma(py::module_& module)
{
    bind_family_generator<dsp::cdma::Generator>(module, "CdmaGenerator");
    bind_survey_search<dsp::cdma::SurveySearch>(module, "cdma_search");
    bind_family_receiver<dsp::cdma::Receiver>(module, "CdmaReceiver");
    bind_family_receiver<dsp::cdma::PaperReceiver>(module, "CdmaPaperReceiver");
    bind_block<cdma_source>(module, "cdma_source", "The CDMA cab signal, in volts.");
    bind_block<cdma_receiver>(module, "cdma_receiver",
                              "Reads CDMA cab signal commands, fitting out tones and impulses.");
    bind_block<cdma_paper_receiver>(module, "cdma_paper_receiver",
                                    "The CDMA cab signal receiver of Honcharov and Rybalka's "
                                    "Fig. 2, for study.");
}

const Registration registration(bind_cdma);

} // namespace gr::trc::bindings
