// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <mutex>

namespace gr::trc::dsp {

namespace {

fftwf_complex* raw(cfloat* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}

fftwf_plan plan(int size, cfloat* in, cfloat* out, bool backward)
{
    return fftwf_plan_dft_1d(size, raw(in), raw(out), backward ? FFTW_BACKWARD : FFTW_FORWARD,
                             FFTW_ESTIMATE);
}

fftwf_plan plan(int size, float* in, cfloat* out, bool)
{
    return fftwf_plan_dft_r2c_1d(size, in, raw(out), FFTW_ESTIMATE);
}

fftwf_plan plan(int size, cfloat* in, float* out, bool)
{
    return fftwf_plan_dft_c2r_1d(size, raw(in), out, FFTW_ESTIMATE);
}

void destroy(fftwf_plan plan)
{
    // FFTW's planner is one for the process, so this is the lock that GNU Radio's blocks take.
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

} // namespace

std::size_t fast_fft_size(std::size_t min_size)
{
    for (std::size_t size = std::max<std::size_t>(2, min_size + min_size % 2);; size += 2) {
        std::size_t rest = size;
        for (const std::size_t factor : {2, 3, 5})
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return size;
    }
}

template <class In, class Out>
Fft<In, Out>::Fft(std::size_t size, bool backward)
    : d_size(size), d_input(std::is_same_v<Out, float> ? size / 2 + 1 : size),
      d_output(std::is_same_v<In, float> ? size / 2 + 1 : size), d_plan(nullptr, destroy)
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    d_plan.reset(plan(static_cast<int>(size), d_input.data(), d_output.data(), backward));
}

template <class In, class Out>
const Out* Fft<In, Out>::run()
{
    fftwf_execute(d_plan.get());
    return d_output.data();
}

template class Fft<cfloat, cfloat>;
template class Fft<float, cfloat>;
template class Fft<cfloat, float>;

} // namespace gr::trc::dsp
