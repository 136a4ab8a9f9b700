// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <cstddef>

namespace gr::trc::dsp {

//! A phase, in turns, of first + step n + bend n^2 at sample n.
struct Phase {
    double first = 0;
    double step = 0;
    double bend = 0;

    //! The same phase, counted from sample n.
    Phase from(double n) const
    {
        return {first + (step + bend * n) * n, step + 2 * bend * n, bend};
    }

    //! A line with phase 0 and the given frequency at `centre_s`, sampled from time 0.
    static Phase about(double centre_s, double frequency_hz, double sweep_hz_per_s, double rate_hz)
    {
        return {(sweep_hz_per_s * centre_s / 2 - frequency_hz) * centre_s,
                (frequency_hz - sweep_hz_per_s * centre_s) / rate_hz,
                sweep_hz_per_s / (2 * square(rate_hz))};
    }
};

//! samples[n] += Re(amplitude e^(j phase(n))).
void add_tone(float* samples, std::size_t count, cfloat amplitude, const Phase& phase);

//! The sum of samples[n] e^(-j phase(n)).
cfloat correlate_tone(const float* samples, std::size_t count, const Phase& phase);

//! Writes e^(j phase(n)), real and imaginary parts apart.
void write_phasors(float* real, float* imag, std::size_t count, const Phase& phase);

} // namespace gr::trc::dsp
