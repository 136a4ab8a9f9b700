// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace gr::trc::dsp::phase_step {

inline constexpr int symbols_per_word = 8;

//! The step of the phase before each symbol, in quarter turns forward.
using Steps = std::array<int, symbols_per_word>;

//! Refuses words that are no bytes, or of which one is a rotation of another or of itself.
void check_words(const std::vector<int>& words);
void require_baud(double baud);

//! A code is the values of its two words, as in "2/3". Their bits choose each step by Gray's code.
Steps steps_of(const std::string& code, const std::vector<int>& words);
//! The code that has these steps, begun at any symbol.
std::optional<std::string> code_of(const Steps& steps, const std::vector<int>& words);

} // namespace gr::trc::dsp::phase_step
