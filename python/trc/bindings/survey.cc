// SPDX-License-Identifier: GPL-3.0-or-later

#include "binders.h"
#include "dsp/survey/level_follower.h"
#include "dsp/survey/separation.h"
#include "dsp/survey/spectrogram.h"
#include "dsp/survey/surveyor.h"

namespace gr::trc::bindings {

namespace {

using namespace dsp::survey;

//! An array of shape (windows, bins).
Samples push_spectra(Spectrogram& spectrogram, const Samples& samples)
{
    const std::size_t bins = spectrogram.bin_count();
    std::vector<float> powers_v2;
    {
        const py::gil_scoped_release released;
        spectrogram.push(samples.data(), samples.size(), [&](const float* window_v2) {
            powers_v2.insert(powers_v2.end(), window_v2, window_v2 + bins);
        });
    }
    return Samples({powers_v2.size() / bins, bins}, powers_v2.data());
}

//! An array of shape (6, samples), in the order of the track receiver's components.
Samples cab_components(const Samples& window, double rate_hz, const Search& search,
                       float carrier_hz, double half_band_hz, float amplitude_v)
{
    Sighting signal;
    signal.skirt = search.skirt(0);
    signal.carrier_hz = carrier_hz;
    signal.amplitude_v = amplitude_v;
    const auto parts = take_cab_window_apart({window.data(), window.data() + window.size()},
                                             rate_hz, signal, half_band_hz);
    Samples array({parts.size(), parts[0].size()});
    float* next = array.mutable_data();
    for (const std::vector<float>& part : parts)
        next = std::copy(part.begin(), part.end(), next);
    return array;
}

} // namespace

void bind_survey(py::module_& module)
{
    py::class_<Search, std::shared_ptr<Search>>(module, "SurveySearch");
    bind_receiver<Surveyor>(module, "Surveyor")
        .def(py::init([](const Surveyor::Searches& searches, const py::kwargs& keywords) {
            return std::make_unique<Surveyor>(from_keywords<Surveyor::Settings>(keywords),
                                              searches);
        }))
        .def("finish", [](Surveyor& surveyor) {
            std::vector<Section> sections;
            {
                const py::gil_scoped_release released;
                sections = surveyor.finish();
            }
            return to_python(sections);
        });
    bind_receiver<LevelFollower>(module, "LevelFollower")
        .def("noisy_s", &LevelFollower::noisy_s)
        .def("finish", [](LevelFollower& follower) { return to_python(follower.finish()); });
    bind_engine<Spectrogram>(module, "Spectrogram")
        .def("bin_hz", &Spectrogram::bin_hz)
        .def("push", push_spectra);
    module.def("cab_components", cab_components);
}

const Registration registration(bind_survey);

} // namespace gr::trc::bindings
