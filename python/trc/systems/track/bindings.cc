// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/generator.h"
#include "dsp/systems/track/keyed.h"
#include "dsp/systems/track/receiver.h"
#include "dsp/systems/track/survey.h"
#include "family.h"

#include <gnuradio/trc/fourier_parameter.h>
#include <gnuradio/trc/harmonic_detector.h>
#include <gnuradio/trc/impulse_estimator.h>
#include <gnuradio/trc/min_selector.h>
#include <gnuradio/trc/receiver.h>
#include <gnuradio/trc/track_relay.h>
#include <gnuradio/trc/track_source.h>
#include <gnuradio/trc/windower.h>
#include <gnuradio/trc/xi_calculator.h>

namespace gr::trc::bindings {

namespace {

//! Like push(), but each record comes paired with its components, an array of shape (6, samples).
py::list push_apart(dsp::track::Receiver& receiver, const Samples& samples)
{
    py::list pairs;
    receiver.push(samples.data(), samples.size(), [&](const dsp::track::Record& record) {
        dsp::track::Components components = receiver.components();
        const auto parts = components.parts();
        Samples array({parts.size(), components.signal.size()});
        float* next = array.mutable_data();
        for (const std::vector<float>* part : parts)
            next = std::copy(part->begin(), part->end(), next);
        pairs.append(py::make_tuple(to_python(record), array));
    });
    return pairs;
}

} // namespace

void bind_track(py::module_& module)
{
    bind_family_receiver<dsp::track::Receiver>(module, "TrackReceiver")
        .def("push_apart", push_apart);
    bind_family_generator<dsp::track::Generator>(module, "TrackGenerator");
    bind_survey_search<dsp::track::SurveySearch>(module, "track_search");

    bind_block<receiver>(module, "receiver",
                         "The track circuit receiver in one block, for any sample rate.");
    bind_block<track_source>(module, "track_source",
                             "A track circuit's signal, with a neighbour and a passing train.");
    bind_block<windower>(module, "windower",
                         "Cuts volts at any rate into checked windows for the stages of Fig. 1.");
    module.def("track_tolerances", [](double carrier_hz, double modulation_hz) {
        return std::pair(dsp::track::usual_tolerance_hz(carrier_hz, modulation_hz),
                         dsp::track::modulation_tolerance * modulation_hz);
    });
    bind_block<impulse_estimator>(module, "impulse_estimator",
                                  "Finds the pulses of each window, and takes them out.");
    bind_block<fourier_parameter>(
        module, "fourier_parameter",
        "Measures the signal, adjacent circuits and the mains, and takes them out.");
    bind_block<harmonic_detector>(
        module, "harmonic_detector",
        "Finds lines of unknown frequency and their fundamental, and takes them out.");
    bind_block<xi_calculator>(module, "xi_calculator", "The objective function of one hypothesis.");
    bind_block<track_relay>(module, "track_relay",
                            "The sequential test from margins to clear or occupied.");
    py::class_<min_selector, gr::block, gr::basic_block, std::shared_ptr<min_selector>>(
        module, "min_selector", "Chooses the lesser xi, and gives the margin.")
        .def(py::init(&min_selector::make));
}

const Registration registration(bind_track);

} // namespace gr::trc::bindings
