// SPDX-License-Identifier: GPL-3.0-or-later

// Settings and records cross to Python through their fields() lists.
#pragma once

#include "dsp/core/decimal.h"

#include <optional>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <stdexcept>

namespace gr::trc::bindings {

namespace py = pybind11;

template <class T>
py::object to_python(const std::optional<T>& value);
template <class T>
py::object to_python(const std::vector<T>& values);

//! A number, a text, or a struct with fields(visit), which becomes a dict.
template <class T>
py::object to_python(const T& value)
{
    if constexpr (std::is_same_v<T, float>) {
        return py::float_(dsp::as_decimal(value));
    } else if constexpr (std::is_class_v<T> && !std::is_same_v<T, std::string>) {
        // Made once and interned, since making and matching the names costs more than the values.
        static std::vector<py::handle> keys;
        py::dict dict;
        std::size_t place = 0;
        value.fields([&](const char* name, const auto& member) {
            if (place == keys.size())
                keys.push_back(PyUnicode_InternFromString(name));
            const py::handle key = keys[place++];
            dict[key] = to_python(member);
        });
        return dict;
    } else {
        return py::cast(value);
    }
}

template <class T>
py::object to_python(const std::optional<T>& value)
{
    return value ? to_python(*value) : py::none();
}

template <class T>
py::object to_python(const std::vector<T>& values)
{
    py::list list;
    for (const T& value : values)
        list.append(to_python(value));
    return list;
}

//! (name, value, help) for each setting.
template <class Settings>
py::list describe(Settings settings)
{
    py::list rows;
    settings.fields([&rows](const char* name, const auto& member, const char* help) {
        rows.append(py::make_tuple(name, member, help));
    });
    return rows;
}

template <class Settings>
py::dict to_keywords(Settings settings)
{
    py::dict keywords;
    settings.fields([&keywords](const char* name, const auto& member, const char*) {
        keywords[name] = member;
    });
    return keywords;
}

template <class T>
const char* kind_of()
{
    if constexpr (std::is_same_v<T, bool>)
        return "true or false";
    else if constexpr (std::is_integral_v<T>)
        return "a whole number";
    else if constexpr (std::is_floating_point_v<T>)
        return "a number";
    else
        return std::is_same_v<T, std::string> ? "a text" : "a list of the right shape";
}

//! `settings` with the keywords put in. None leaves a setting as it is.
template <class Settings>
Settings from_keywords(const py::dict& keywords, Settings settings = {})
{
    py::dict unused = keywords.attr("copy")();
    std::string names;
    settings.fields([&](const char* name, auto& member, const char*) {
        using Member = std::decay_t<decltype(member)>;
        names += (names.empty() ? "" : ", ") + std::string(name);
        const py::object value = unused.attr("pop")(name, py::none());
        try {
            // YAML's `yes` would pass for 1.
            if (py::isinstance<py::bool_>(value) && !std::is_same_v<Member, bool>)
                throw py::cast_error();
            if (!value.is_none())
                member = value.cast<Member>();
        } catch (const py::cast_error&) {
            throw std::invalid_argument(std::string(name) + " must be " + kind_of<Member>() +
                                        ", not " + std::string(py::repr(value)));
        }
    });
    if (!unused.empty())
        throw std::invalid_argument("there is no setting " +
                                    std::string(py::repr(unused.begin()->first)) +
                                    " here; there are: " + names);
    return settings;
}

} // namespace gr::trc::bindings
