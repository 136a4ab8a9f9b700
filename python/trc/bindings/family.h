// SPDX-License-Identifier: GPL-3.0-or-later

// A family's receivers and generator. Each comes with its block, as the attribute `Block`.
#pragma once

#include "binders.h"
#include "blocks/system_blocks.h"
#include "dsp/survey/search.h"

namespace gr::trc::bindings {

template <class Receiver>
py::class_<Receiver> bind_family_receiver(py::module_& module, const char* name)
{
    using Block = system_receiver<Receiver>;
    py::class_<Receiver> bound = bind_receiver<Receiver>(module, name);
    bind_block<Block>(bound, "Block", "Volts in, records out.").def("_rank_by", &Block::rank_by);
    return bound;
}

template <class Generator>
py::class_<Generator> bind_family_generator(py::module_& module, const char* name)
{
    py::class_<Generator> bound = bind_generator<Generator>(module, name);
    bind_block<system_source<Generator>>(bound, "Block", "A system's signal, in volts.");
    return bound;
}

//! A function from keywords to the family's part of a survey.
template <class Search>
void bind_survey_search(py::module_& module, const char* name)
{
    module.def(name, [](const py::kwargs& keywords) -> std::shared_ptr<dsp::survey::Search> {
        return std::make_shared<Search>(from_keywords<typename Search::Settings>(keywords));
    });
}

} // namespace gr::trc::bindings
