// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <charconv>
#include <iterator>

namespace gr::trc::dsp {

//! A float by way of its shortest decimal, so that 0.042F is reported as 0.042. Order is kept.
inline double as_decimal(float value)
{
    char digits[32];
    double widened = value;
    std::from_chars(digits, std::to_chars(digits, std::end(digits), value).ptr, widened);
    return widened;
}

} // namespace gr::trc::dsp
