// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/decimal.h"

#include <optional>
#include <pmt/pmt.h>
#include <type_traits>
#include <vector>

namespace gr::trc {

template <class T>
pmt::pmt_t to_pmt(const std::optional<T>& value);
template <class T>
pmt::pmt_t to_pmt(const std::vector<T>& values);

template <class T>
pmt::pmt_t to_pmt(const T& value);

template <class T>
void put(pmt::pmt_t& dict, const char* name, const T& value)
{
    dict = pmt::dict_add(dict, pmt::intern(name), to_pmt(value));
}

//! A number, a text, or a struct that lists its members in fields(visit), which becomes a dict.
template <class T>
pmt::pmt_t to_pmt(const T& value)
{
    if constexpr (std::is_same_v<T, bool>) {
        return pmt::from_bool(value);
    } else if constexpr (std::is_integral_v<T>) {
        return pmt::from_long(value);
    } else if constexpr (std::is_same_v<T, float>) {
        return pmt::from_double(dsp::as_decimal(value));
    } else if constexpr (std::is_floating_point_v<T>) {
        return pmt::from_double(value);
    } else if constexpr (std::is_same_v<T, const char*>) {
        return value ? pmt::intern(value) : pmt::PMT_NIL;
    } else if constexpr (std::is_same_v<T, std::string>) {
        return pmt::intern(value);
    } else {
        pmt::pmt_t dict = pmt::make_dict();
        value.fields([&dict](const char* name, const auto& member) { put(dict, name, member); });
        return dict;
    }
}

template <class T>
pmt::pmt_t to_pmt(const std::optional<T>& value)
{
    return value ? to_pmt(*value) : pmt::PMT_NIL;
}

template <class T>
pmt::pmt_t to_pmt(const std::vector<T>& values)
{
    pmt::pmt_t vector = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < values.size(); ++i)
        pmt::vector_set(vector, i, to_pmt(values[i]));
    return vector;
}

} // namespace gr::trc
