// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/decimal.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>

namespace gr::trc::dsp {

std::optional<double> parse_decimal(const std::string& text)
{
    // libc++ has no std::from_chars for floating point, and strtod follows the locale.
    thread_local std::istringstream stream = [] {
        std::istringstream classic;
        classic.imbue(std::locale::classic());
        return classic;
    }();
    stream.clear();
    stream.str(text);
    double value = 0;
    stream >> std::noskipws >> value;
    return stream.eof() && !stream.fail() ? std::optional(value) : std::nullopt;
}

double as_decimal(float value)
{
    if (!std::isfinite(value))
        return value;
    char text[32];
    char* end = std::to_chars(text, text + sizeof text, value, std::chars_format::scientific).ptr;
    const char* mark = std::find(text, end, 'e');
    int exponent = 0;
    std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
    double digits = 0;
    for (const char* c = text + std::signbit(value); c != mark; ++c) {
        if (*c != '.') {
            digits = 10 * digits + (*c - '0');
            --exponent;
        }
    }
    // Powers of ten up to here are exact, so one rounding gives the nearest double.
    constexpr int max_exact_exponent = 22;
    if (std::abs(++exponent) > max_exact_exponent)
        return parse_decimal({text, end}).value_or(value);
    double scale = 1;
    for (int i = 0; i < std::abs(exponent); ++i)
        scale *= 10;
    return std::copysign(exponent < 0 ? digits / scale : digits * scale, value);
}

} // namespace gr::trc::dsp
