// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <pybind11/pybind11.h>

namespace gr::trc::bindings {

//! A file defines one of these, and its function then runs when the module is imported.
struct Registration {
    using Bind = void (*)(pybind11::module_& module);
    explicit Registration(Bind bind);
};

} // namespace gr::trc::bindings
