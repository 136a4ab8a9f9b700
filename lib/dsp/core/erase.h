// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <algorithm>

namespace gr::trc::dsp {

//! C++20's std::erase_if.
template <class Values, class Predicate>
void erase_where(Values& values, Predicate is_unwanted)
{
    values.erase(std::remove_if(values.begin(), values.end(), is_unwanted), values.end());
}

} // namespace gr::trc::dsp
