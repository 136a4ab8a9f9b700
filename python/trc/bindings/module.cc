// SPDX-License-Identifier: GPL-3.0-or-later

#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace gr::trc::bindings {
void bind_cdma(py::module_& module);
void bind_evaluation(py::module_& module);
void bind_interference(py::module_& module);
void bind_survey(py::module_& module);
void bind_track(py::module_& module);
void bind_alsn(py::module_& module);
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

    bind_cdma(module);
    bind_evaluation(module);
    bind_interference(module);
    bind_survey(module);
    bind_track(module);
    bind_alsn(module);
}
