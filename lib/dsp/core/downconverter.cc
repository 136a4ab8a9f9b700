// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/downconverter.h"

#include <algorithm>

namespace gr::trc::dsp {

Downconverter::Downconverter(const Shape& shape, const std::function<double(double)>& gain)
    : d_input_size(shape.input_size), d_window_s(shape.window_s),
      d_centre_bin(std::lround(shape.centre_hz * shape.window_s)),
      d_inverse(shape.output_size, true)
{
    // The sign puts phase 0 at the middle of the window.
    const double scale = (d_centre_bin % 2 ? -2.0 : 2.0) / shape.input_size;
    const long reach = shape.reach_hz * d_window_s;
    for (long k = -reach; k <= reach; ++k)
        d_gains.emplace_back(scale * gain(k / d_window_s) *
                             phasor(shape.delay_samples * k / shape.output_size));
}

//! Calls visit(input bin, folded bin, gain).
template <class Visit>
void Downconverter::for_each_bin(Visit visit) const
{
    const long size = d_inverse.size();
    const long reach = d_gains.size() / 2;
    const long first = std::max(-reach, 1 - d_centre_bin);
    const long last = std::min<long>(reach, d_input_size / 2 - d_centre_bin);
    for (long k = first, folded = (first % size + size) % size; k <= last; ++k) {
        visit(d_centre_bin + k, folded, d_gains[k + reach]);
        folded = folded + 1 == size ? 0 : folded + 1;
    }
}

void Downconverter::run(const cfloat* bins, Wave& envelope)
{
    cfloat* sums = d_inverse.input();
    std::fill_n(sums, d_inverse.size(), 0.0F);
    for_each_bin([&](long bin, long folded, cfloat gain) { sums[folded] += gain * bins[bin]; });
    const cfloat* values = d_inverse.run();
    for (std::size_t m = 0; m < d_inverse.size(); ++m)
        envelope.set(m, values[m]);
}

void Downconverter::add_inverse(const Wave& envelope, cfloat* bins)
{
    // The forward transform is the conjugate of the inverse one of the conjugate.
    for (std::size_t m = 0; m < d_inverse.size(); ++m)
        d_inverse.input()[m] = std::conj(envelope[m]);
    const cfloat* conjugates = d_inverse.run();
    const float scale = square(d_input_size / 2.0) / d_inverse.size();
    for_each_bin([&](long bin, long folded, cfloat gain) {
        bins[bin] += scale * std::conj(gain * conjugates[folded]);
    });
}

} // namespace gr::trc::dsp
