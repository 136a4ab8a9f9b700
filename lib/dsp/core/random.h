// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <cstdint>
#include <random>

namespace gr::trc::dsp {

//! Seeded numbers that are the same with every standard library, which std's distributions are not.
class Random
{
public:
    //! Each `stream` of a seed is its own sequence, so that one component never moves another.
    Random(std::int64_t seed, std::uint32_t stream)
    {
        std::seed_seq sequence{static_cast<std::uint32_t>(seed),
                               static_cast<std::uint32_t>(seed >> 32), stream};
        d_engine.seed(sequence);
    }

    double uniform(double low = 0, double high = 1)
    {
        return low + (high - low) * static_cast<double>(d_engine() >> 11) * 0x1p-53;
    }

    //! Marsaglia's polar method, which makes two at a time.
    double normal()
    {
        d_has_spare = !d_has_spare;
        if (!d_has_spare)
            return d_spare;
        cdouble point;
        do {
            point.real(uniform(-1, 1));
            point.imag(uniform(-1, 1));
        } while (power(point) >= 1 || power(point) == 0);
        point *= std::sqrt(-2 * std::log(power(point)) / power(point));
        d_spare = point.imag();
        return point.real();
    }

private:
    std::mt19937_64 d_engine;
    double d_spare = 0;
    bool d_has_spare = false;
};

} // namespace gr::trc::dsp
