// SPDX-License-Identifier: GPL-3.0-or-later

// One way to bind each kind of thing: a dsp receiver, a dsp generator, a block.
#pragma once

#include "fields.h"
#include "module.h"

#include <gnuradio/sync_block.h>
#include <pybind11/numpy.h>

namespace gr::trc::bindings {

using Samples = py::array_t<float, py::array::c_style | py::array::forcecast>;

//! A dsp object that is built from keywords.
template <class Engine>
py::class_<Engine> bind_engine(py::module_& module, const char* name)
{
    using Settings = typename Engine::Settings;
    return py::class_<Engine>(module, name)
        .def(py::init([](const py::kwargs& keywords) {
            return std::make_unique<Engine>(from_keywords<Settings>(keywords));
        }))
        .def_static("describe", [] { return describe(Settings{}); })
        .def("settings", [](const Engine& engine) { return to_keywords(engine.settings()); });
}

//! push(samples) gives a list of dicts. `window_s()` is the input that the first one needs.
template <class Receiver>
py::class_<Receiver> bind_receiver(py::module_& module, const char* name)
{
    return bind_engine<Receiver>(module, name)
        .def("window_s", &Receiver::window_s)
        .def("push", [](Receiver& receiver, const Samples& samples) {
            std::vector<typename Receiver::Record> records;
            {
                const py::gil_scoped_release released;
                receiver.push(samples.data(), samples.size(),
                              [&records](const auto& record) { records.push_back(record); });
            }
            return to_python(records);
        });
}

template <class Generator>
py::class_<Generator> bind_generator(py::module_& module, const char* name)
{
    return bind_engine<Generator>(module, name)
        .def("generate", [](Generator& generator, std::size_t count) {
            Samples samples(count);
            generator.generate(samples.mutable_data(), count);
            return samples;
        });
}

//! A configurable block: settings as keywords, settings(), configure(), and set_NAME() for each.
template <class Block>
auto bind_block(py::handle scope, const char* name, const char* summary)
{
    using Settings = typename Block::settings_type;
    using Base =
        std::conditional_t<std::is_base_of_v<gr::sync_block, Block>, gr::sync_block, gr::block>;
    const auto configure = [](Block& block, const py::dict& keywords) {
        block.configure(from_keywords(keywords, block.settings()));
    };

    std::string doc = std::string(summary) + "\n\nKeywords:";
    Settings{}.fields([&doc](const char* setting, const auto& value, const char* help) {
        doc += "\n    " + std::string(setting) + "=" + std::string(py::repr(py::cast(value))) +
               ": " + help;
    });
    py::class_<Block, Base, gr::basic_block, std::shared_ptr<Block>> bound(scope, name,
                                                                           doc.c_str());
    bound
        .def(py::init([](const py::kwargs& keywords) {
            return Block::make(from_keywords<Settings>(keywords));
        }))
        .def_static("describe", [] { return describe(Settings{}); })
        .def("settings", [](const Block& block) { return to_keywords(block.settings()); })
        .def("configure",
             [configure](Block& block, const py::kwargs& keywords) { configure(block, keywords); });
    Settings{}.fields([&](const char* setting, const auto&, const char* help) {
        bound.def(("set_" + std::string(setting)).c_str(),
                  [configure, setting](Block& block, const py::object& value) {
                      configure(block, py::dict(py::arg(setting) = value));
                  },
                  help);
    });
    return bound;
}

} // namespace gr::trc::bindings
