// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/decimal.h"

#include <charconv>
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
    char digits[32];
    char* end = std::to_chars(digits, digits + sizeof digits, value).ptr;
    return parse_decimal({digits, end}).value_or(value);
}

} // namespace gr::trc::dsp
