// SPDX-License-Identifier: GPL-3.0-or-later

// The words of Honcharov and Rybalka, "Multi-Valued Automatic Cab Signalling System Based
// on the CDMA Technology".
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <string>

namespace gr::trc::dsp::cdma {

inline constexpr double carrier_hz = 275.0;
inline constexpr double chip_rate_hz = 240.0;
inline constexpr int chips_per_bit = 16;
inline constexpr int bits_per_word = 4;
inline constexpr int chips_per_word = chips_per_bit * bits_per_word;
inline constexpr int walsh_rows = 16;
inline constexpr int bit_patterns = 1 << bits_per_word;
inline constexpr double word_s = chips_per_word / chip_rate_hz;
//! A word sent without end has spectral lines this far apart.
inline constexpr double line_spacing_hz = 1.0 / word_s;
//! The input that a reading rests on: two words, and the length of the receive filter.
inline constexpr double window_s = 0.6;

//! Four bits, the most significant sent first, and the Walsh row that spreads them.
struct Word {
    int row = 0;
    int bits = 0;

    bool bit(int index) const { return (bits >> (bits_per_word - 1 - index)) & 1; }
    std::string bits_text() const { return std::bitset<bits_per_word>(bits).to_string(); }
    bool operator==(Word other) const { return row == other.row && bits == other.bits; }
};

//! Throws std::invalid_argument unless the word is one of the 256.
Word make_word(int row, const std::string& bits);

//! True where Sylvester's 16 x 16 Hadamard matrix holds -1.
inline bool walsh_chip(int row, int column)
{
    constexpr unsigned odd_parities = 0x6996;
    return odd_parities >> (row & column) & 1;
}

//! The carrier's sign in each chip (Fig. 1): a chip of 1 reverses it. Every bit has an
//! even number of reversals, so the last sign is +1 and the next word repeats this one.
std::array<int, chips_per_word> carrier_signs(Word word);

//! Whether two words, each sent without end, differ only in timing and carrier phase.
bool same_signal(Word first, Word second);
//! The least rotation of its chips, which words with the same signal share.
std::uint64_t signature(Word word);

} // namespace gr::trc::dsp::cdma
