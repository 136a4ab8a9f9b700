// SPDX-License-Identifier: GPL-3.0-or-later

#include "module.h"

#include <stdexcept>
#include <vector>

namespace py = pybind11;

namespace gr::trc::bindings {

namespace {

// In a function, so that it exists before any other file's registration.
std::vector<Registration::Bind>& registered()
{
    static std::vector<Registration::Bind> binds;
    return binds;
}

} // namespace

Registration::Registration(Bind bind)
{
    registered().push_back(bind);
}

} // namespace gr::trc::bindings

PYBIND11_MODULE(_native, module)
{
    using namespace gr::trc::bindings;

    py::module_::import("gnuradio.gr");
    module.attr("version") = TRC_VERSION;
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const std::invalid_argument& error) {
            const py::object type = py::module_::import("gnuradio.trc.errors").attr("TrcError");
            PyErr_SetString(type.ptr(), error.what());
        }
    });

    for (const Registration::Bind bind : registered())
        bind(module);
}
