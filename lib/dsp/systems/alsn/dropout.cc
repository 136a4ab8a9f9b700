// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/dropout.h"

#include <functional>

namespace gr::trc::dsp::alsn {

namespace {
constexpr double block_s = 0.02;
constexpr std::size_t min_flat_blocks = 3;
constexpr double max_repeating_share = 0.2;
} // namespace

bool has_dropout(const Frame& frame)
{
    const std::size_t size = std::max(2.0, block_s * frame.size / (frame.end_s - frame.start_s));
    const std::size_t blocks = frame.size / size;
    std::size_t repeating = 0;
    std::size_t flat_run = 0;
    bool found = false;
    for (std::size_t block = 0; block < blocks; ++block) {
        const float* first = frame.samples + block * size;
        const float* change = std::adjacent_find(first, first + size, std::not_equal_to<>());
        repeating += change != first;
        flat_run = change == first + size ? flat_run + 1 : 0;
        found |= flat_run >= min_flat_blocks;
    }
    return found && repeating < max_repeating_share * blocks;
}

} // namespace gr::trc::dsp::alsn
