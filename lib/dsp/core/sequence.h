// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <string>
#include <vector>

namespace gr::trc::dsp {

//! The pieces of a text between the separators, without the blanks around them.
std::vector<std::string> split(const std::string& text, char separator);

struct TimedCode {
    std::string code;
    double seconds; //!< Infinite for a code that stands alone.
};

//! Reads the setting `code`: one code, or "CODE:SECONDS,CODE:SECONDS".
std::vector<TimedCode> parse_timed_codes(const std::string& text);

} // namespace gr::trc::dsp
