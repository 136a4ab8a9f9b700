// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/tones.h"

#include <vector>

namespace gr::trc::dsp {

//! Complex samples with their parts apart, which vectorises far better than pairs do.
struct Wave {
    std::vector<float> re, im;

    Wave() = default;
    explicit Wave(std::size_t size) : re(size), im(size) {}

    std::size_t size() const { return re.size(); }
    cfloat operator[](std::size_t n) const { return {re[n], im[n]}; }
    void set(std::size_t n, cfloat value) { re[n] = value.real(), im[n] = value.imag(); }
    void set_phasors(const Phase& phase) { write_phasors(re.data(), im.data(), size(), phase); }
    Wave part(std::size_t first, std::size_t count) const;
};

//! The sum of conj(a) b.
cfloat dot(const Wave& a, const Wave& b);
inline float energy(const Wave& wave)
{
    return dot(wave, wave).real();
}
void scale(Wave& wave, float gain);
//! sum += gain wave.
void add_scaled(Wave& sum, cfloat gain, const Wave& wave);
//! sum += gain z + conjugate_gain conj(z).
void add_with_conjugate(Wave& sum, const Wave& z, cfloat gain, cfloat conjugate_gain);
//! product = a b. The product may be either factor.
void multiply(Wave& product, const Wave& a, const Wave& b);
void multiply(Wave& product, const Wave& a, const std::vector<float>& b);

} // namespace gr::trc::dsp
