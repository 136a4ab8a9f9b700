// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/word.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <cstdint>

namespace gr::trc::dsp::cdma {
namespace {

bool chip(Word word, int index)
{
    return word.bit(index / chips_per_bit) != walsh_chip(word.row, index % chips_per_bit);
}

std::uint64_t packed_chips(Word word)
{
    std::uint64_t packed = 0;
    for (int index = 0; index < chips_per_word; ++index)
        packed = packed << 1 | static_cast<std::uint64_t>(chip(word, index));
    return packed;
}

} // namespace

Word make_word(int row, const std::string& bits)
{
    require_between("row", row, 0, walsh_rows - 1);
    require(bits.size() == bits_per_word && bits.find_first_not_of("01") == std::string::npos,
            "bits must be four of 0 and 1, such as 1010, not '" + bits + "'");
    return {row, std::stoi(bits, nullptr, 2)};
}

std::array<int, chips_per_word> carrier_signs(Word word)
{
    std::array<int, chips_per_word> signs{};
    int sign = 1;
    for (int index = 0; index < chips_per_word; ++index) {
        if (chip(word, index))
            sign = -sign;
        signs[index] = sign;
    }
    return signs;
}

std::uint64_t signature(Word word)
{
    std::uint64_t shifted = packed_chips(word), least = shifted;
    for (int shift = 1; shift < chips_per_word; ++shift) {
        shifted = shifted << 1 | shifted >> (chips_per_word - 1);
        least = std::min(least, shifted);
    }
    return least;
}

bool same_signal(Word first, Word second)
{
    return signature(first) == signature(second);
}

} // namespace gr::trc::dsp::cdma
