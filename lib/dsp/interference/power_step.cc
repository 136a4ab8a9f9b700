// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/power_step.h"

#include "dsp/core/numbers.h"

#include <array>
#include <volk/volk.h>

namespace gr::trc::dsp {

namespace {

constexpr std::size_t blocks = 128;
constexpr std::size_t min_blocks = blocks / 10;
constexpr double min_ratio = 1.5;

} // namespace

std::optional<PowerStep> find_power_step(const float* samples, std::size_t count)
{
    constexpr std::size_t edges = blocks + 1;
    std::array<double, edges> energy_before{};
    for (std::size_t block = 0; block < blocks; ++block) {
        const float* first = samples + block * count / blocks;
        float energy = 0;
        volk_32f_x2_dot_prod_32f(&energy, first, first,
                                 samples + (block + 1) * count / blocks - first);
        energy_before[block + 1] = energy_before[block] + energy;
    }
    const auto powers_at = [&](std::size_t block) {
        return std::pair(energy_before[block] / block,
                         (energy_before[blocks] - energy_before[block]) / (blocks - block));
    };

    // The least-squares step in the blocks' powers.
    std::size_t best = min_blocks;
    double best_gain = 0;
    for (std::size_t block = min_blocks; block <= blocks - min_blocks; ++block) {
        const auto [before, after] = powers_at(block);
        if (const double gain = square(after - before) * block * (blocks - block);
            gain > best_gain) {
            best_gain = gain;
            best = block;
        }
    }
    const auto [before, after] = powers_at(best);
    if (!(std::max(before, after) > min_ratio * std::min(before, after)))
        return std::nullopt;
    return PowerStep{static_cast<double>(best) / blocks, after > before};
}

} // namespace gr::trc::dsp
