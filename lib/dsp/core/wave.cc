// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/wave.h"

#include "dsp/core/lanes.h"
#include "dsp/core/simd.h"

namespace gr::trc::dsp {

Wave Wave::part(std::size_t first, std::size_t count) const
{
    Wave part;
    part.re.assign(re.data() + first, re.data() + first + count);
    part.im.assign(im.data() + first, im.data() + first + count);
    return part;
}

void scale(Wave& wave, float gain)
{
    for (std::vector<float>* values : {&wave.re, &wave.im})
        for (float& value : *values)
            value *= gain;
}

TRC_VECTORISED cfloat dot(const Wave& a, const Wave& b)
{
    const float *a_re = a.re.data(), *a_im = a.im.data(), *b_re = b.re.data(), *b_im = b.im.data();
    const std::size_t size = a.size();
    // Four sums, so that none waits for another.
    Lanes re_re = {}, im_im = {}, re_im = {}, im_re = {};
    std::size_t n = 0;
    for (; n + lane_count <= size; n += lane_count) {
        const Lanes x_re = unaligned_at(a_re + n).lanes, x_im = unaligned_at(a_im + n).lanes;
        const Lanes y_re = unaligned_at(b_re + n).lanes, y_im = unaligned_at(b_im + n).lanes;
        re_re += x_re * y_re;
        im_im += x_im * y_im;
        re_im += x_re * y_im;
        im_re += x_im * y_re;
    }
    cfloat sum(sum_of(re_re + im_im), sum_of(re_im - im_re));
    for (; n < size; ++n)
        sum += std::conj(a[n]) * b[n];
    return sum;
}

TRC_VECTORISED void add_scaled(Wave& sum, cfloat gain, const Wave& wave)
{
    float *sum_re = sum.re.data(), *sum_im = sum.im.data();
    const float *re = wave.re.data(), *im = wave.im.data();
    const float gain_re = gain.real(), gain_im = gain.imag();
    const std::size_t size = sum.size();
#pragma omp simd
    for (std::size_t n = 0; n < size; ++n) {
        sum_re[n] += gain_re * re[n] - gain_im * im[n];
        sum_im[n] += gain_re * im[n] + gain_im * re[n];
    }
}

TRC_VECTORISED void add_with_conjugate(Wave& sum, const Wave& z, cfloat gain, cfloat conjugate_gain)
{
    float *sum_re = sum.re.data(), *sum_im = sum.im.data();
    const float *re = z.re.data(), *im = z.im.data();
    const float even_re = (gain + conjugate_gain).real(), even_im = (gain + conjugate_gain).imag();
    const float odd_re = (gain - conjugate_gain).real(), odd_im = (gain - conjugate_gain).imag();
    const std::size_t size = sum.size();
#pragma omp simd
    for (std::size_t n = 0; n < size; ++n) {
        sum_re[n] += even_re * re[n] - odd_im * im[n];
        sum_im[n] += even_im * re[n] + odd_re * im[n];
    }
}

TRC_VECTORISED void multiply(Wave& product, const Wave& a, const Wave& b)
{
    float *re = product.re.data(), *im = product.im.data();
    const float *a_re = a.re.data(), *a_im = a.im.data(), *b_re = b.re.data(), *b_im = b.im.data();
    const std::size_t size = a.size();
#pragma omp simd
    for (std::size_t n = 0; n < size; ++n) {
        const float real = a_re[n] * b_re[n] - a_im[n] * b_im[n];
        im[n] = a_re[n] * b_im[n] + a_im[n] * b_re[n];
        re[n] = real;
    }
}

TRC_VECTORISED void multiply(Wave& product, const Wave& a, const std::vector<float>& b)
{
    float *re = product.re.data(), *im = product.im.data();
    const float *a_re = a.re.data(), *a_im = a.im.data(), *gains = b.data();
    const std::size_t size = a.size();
#pragma omp simd
    for (std::size_t n = 0; n < size; ++n) {
        re[n] = a_re[n] * gains[n];
        im[n] = a_im[n] * gains[n];
    }
}

} // namespace gr::trc::dsp
