// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

// Eight floats side by side, for reductions. These stay in registers, where an OpenMP reduction
// goes through memory, which costs more than a short loop itself.

#include <cstddef>

namespace gr::trc::dsp {

inline constexpr std::size_t lane_count = 8;
using Lanes = float __attribute__((vector_size(4 * lane_count)));

// A reference to Lanes would promise their alignment, and clang then loads them as aligned.
struct [[gnu::packed, gnu::may_alias]] UnalignedLanes
{
    Lanes lanes;
};

[[gnu::always_inline]] inline const UnalignedLanes& unaligned_at(const float* values)
{
    return *reinterpret_cast<const UnalignedLanes*>(values);
}

[[gnu::always_inline]] inline float sum_of(const Lanes& x)
{
    using Half = float __attribute__((vector_size(2 * lane_count)));
    const Half half = Half{x[0], x[1], x[2], x[3]} + Half{x[4], x[5], x[6], x[7]};
    return (half[0] + half[2]) + (half[1] + half[3]);
}

} // namespace gr::trc::dsp
