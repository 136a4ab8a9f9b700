// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/tones.h"

#include "dsp/core/simd.h"

#include <algorithm>

namespace gr::trc::dsp {

namespace {

constexpr std::size_t lanes = 16;
// Rounding builds up in a float recurrence; it starts afresh from doubles this often.
constexpr std::size_t stretch = 2048;

//! Phasors of `lanes` neighbouring samples, stepped together so that the loops vectorise.
struct Rotator {
    float re[lanes], im[lanes];
    float turn_re[lanes], turn_im[lanes];
    float bend_re, bend_im;
    bool bends;

    [[gnu::always_inline]] Rotator(const Phase& phase, double n, cdouble amplitude)
        : bends(phase.bend != 0)
    {
        const Phase here = phase.from(n);
        cdouble value = here.first == 0 ? amplitude : amplitude * phasor(here.first);
        cdouble next = phasor(here.step + phase.bend);
        const cdouble next_bend = bends ? phasor(2 * phase.bend) : 1;
        cdouble turn =
            raised_to_lanes(next) * (bends ? phasor(phase.bend * lanes * (lanes - 1)) : 1);
        const cdouble turn_bend = raised_to_lanes(next_bend);
        for (std::size_t i = 0; i < lanes; ++i) {
            re[i] = value.real();
            im[i] = value.imag();
            turn_re[i] = turn.real();
            turn_im[i] = turn.imag();
            value *= next;
            next *= next_bend;
            turn *= turn_bend;
        }
        const cdouble bend = raised_to_lanes(turn_bend);
        bend_re = bend.real();
        bend_im = bend.imag();
    }

    static cdouble raised_to_lanes(cdouble z)
    {
        for (std::size_t exponent = 1; exponent < lanes; exponent *= 2)
            z *= z;
        return z;
    }

    [[gnu::always_inline]] void advance()
    {
#pragma omp simd
        for (std::size_t i = 0; i < lanes; ++i) {
            const float real = re[i] * turn_re[i] - im[i] * turn_im[i];
            im[i] = re[i] * turn_im[i] + im[i] * turn_re[i];
            re[i] = real;
        }
        if (!bends)
            return;
#pragma omp simd
        for (std::size_t i = 0; i < lanes; ++i) {
            const float real = turn_re[i] * bend_re - turn_im[i] * bend_im;
            turn_im[i] = turn_re[i] * bend_im + turn_im[i] * bend_re;
            turn_re[i] = real;
        }
    }
};

//! Calls use(n, lane, re, im) for each sample.
template <class Use>
[[gnu::always_inline]] inline void rotate(std::size_t count, const Phase& phase, cdouble amplitude,
                                          Use use)
{
    for (std::size_t n = 0; n < count;) {
        Rotator rotator(phase, n, amplitude);
        const std::size_t end = std::min(count, n + stretch);
        for (; n + lanes <= end; n += lanes, rotator.advance()) {
#pragma omp simd
            for (std::size_t i = 0; i < lanes; ++i)
                use(n + i, i, rotator.re[i], rotator.im[i]);
        }
        for (std::size_t i = 0; n < end; ++n, ++i)
            use(n, i, rotator.re[i], rotator.im[i]);
    }
}

} // namespace

TRC_VECTORISED void add_tone(float* samples, std::size_t count, cfloat amplitude,
                             const Phase& phase)
{
    // A steady tone is one table of phasors, turned from block to block.
    constexpr std::size_t block = 64;
    if (phase.bend == 0 && count >= 8 * block) {
        alignas(32) float re[block], im[block];
        write_phasors(re, im, block, {0, phase.step});
        const cdouble turn = phasor(block * phase.step);
        cdouble value = cdouble(amplitude) * phasor(phase.first);
        std::size_t n = 0;
        for (; n + block <= count; n += block, value *= turn) {
            const cfloat gain(value);
            for (std::size_t i = 0; i < block; ++i)
                samples[n + i] = samples[n + i] + gain.real() * re[i] - gain.imag() * im[i];
        }
        for (std::size_t i = 0; n + i < count; ++i)
            samples[n + i] += (cfloat(value) * cfloat(re[i], im[i])).real();
        return;
    }
    rotate(count, phase, amplitude,
           [samples](std::size_t n, std::size_t, float re, float) { samples[n] += re; });
}

TRC_VECTORISED cfloat correlate_tone(const float* samples, std::size_t count, const Phase& phase)
{
    float real[lanes] = {};
    float imag[lanes] = {};
    rotate(count, phase, 1, [&](std::size_t n, std::size_t lane, float re, float im) {
        real[lane] += samples[n] * re;
        imag[lane] -= samples[n] * im;
    });
    cfloat sum = 0;
    for (std::size_t i = 0; i < lanes; ++i)
        sum += cfloat(real[i], imag[i]);
    return sum;
}

TRC_VECTORISED void write_phasors(float* real, float* imag, std::size_t count, const Phase& phase)
{
    rotate(count, phase, 1, [real, imag](std::size_t n, std::size_t, float re, float im) {
        real[n] = re;
        imag[n] = im;
    });
}

} // namespace gr::trc::dsp
