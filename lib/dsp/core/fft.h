// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <memory>
#include <volk/volk_alloc.hh>

struct fftwf_plan_s;

namespace gr::trc::dsp {

//! The first size from `min_size` up that FFTW transforms fast: 2^a 3^b 5^c, and even.
std::size_t fast_fft_size(std::size_t min_size);

/*!
 * An unscaled FFTW transform with its own buffers, which start as zeros.
 *
 * Plans are estimated, not timed as gr::fft's are: a timed plan differs from run to run, and so
 * would the last digits of every result. Transforms of one size and kind share their plan.
 */
template <class In, class Out>
class Fft
{
public:
    //! `backward` chooses the sign of a complex transform; the types fix it for the others.
    explicit Fft(std::size_t size, bool backward = false);

    std::size_t size() const { return d_size; }
    //! Kept by run(), except in a RealInverseFft.
    In* input() { return d_input.data(); }
    const Out* output() const { return d_output.data(); }
    const Out* run();

private:
    std::size_t d_size;
    volk::vector<In> d_input;
    volk::vector<Out> d_output;
    std::shared_ptr<fftwf_plan_s> d_plan;
};

using ComplexFft = Fft<cfloat, cfloat>;
using RealFft = Fft<float, cfloat>;        //!< Gives size / 2 + 1 bins.
using RealInverseFft = Fft<cfloat, float>; //!< Takes size / 2 + 1 bins.

} // namespace gr::trc::dsp
