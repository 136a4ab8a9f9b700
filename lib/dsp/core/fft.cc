// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <list>
#include <mutex>
#include <tuple>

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

void execute(fftwf_plan plan, cfloat* in, cfloat* out)
{
    fftwf_execute_dft(plan, raw(in), raw(out));
}

void execute(fftwf_plan plan, float* in, cfloat* out)
{
    fftwf_execute_dft_r2c(plan, in, raw(out));
}

void execute(fftwf_plan plan, cfloat* in, float* out)
{
    fftwf_execute_dft_c2r(plan, raw(in), out);
}

void destroy(fftwf_plan plan)
{
    // FFTW's planner is one for the process, so this is the lock that GNU Radio's blocks take.
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

//! A plan costs as much as several transforms, so the latest are kept, up to a total of points.
template <class In, class Out>
std::shared_ptr<fftwf_plan_s> shared_plan(std::size_t size, In* in, Out* out, bool backward)
{
    constexpr std::size_t max_kept_points = 1 << 21;
    // A plan serves any buffers that are aligned as its first ones were.
    const std::tuple key(size, backward, fftwf_alignment_of(reinterpret_cast<float*>(in)),
                         fftwf_alignment_of(reinterpret_cast<float*>(out)));
    struct Cache {
        std::mutex mutex;
        std::list<std::pair<decltype(key), std::shared_ptr<fftwf_plan_s>>> plans;
        std::size_t points = 0;
    };
    // Never destroyed: at exit, the planner's lock may be gone first.
    static Cache& cache = *new Cache;
    const std::lock_guard lock(cache.mutex);
    auto& plans = cache.plans;
    const auto found =
        std::find_if(plans.begin(), plans.end(), [&](const auto& one) { return one.first == key; });
    if (found != plans.end()) {
        plans.splice(plans.begin(), plans, found);
        return found->second;
    }
    std::unique_lock planning(gr::fft::planner::mutex());
    const fftwf_plan made = plan(static_cast<int>(size), in, out, backward);
    planning.unlock();
    std::shared_ptr<fftwf_plan_s> shared(made, destroy);
    plans.emplace_front(key, shared);
    for (cache.points += size; cache.points > max_kept_points; plans.pop_back())
        cache.points -= std::get<0>(plans.back().first);
    return shared;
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
      d_output(std::is_same_v<In, float> ? size / 2 + 1 : size),
      d_plan(shared_plan(size, d_input.data(), d_output.data(), backward))
{
}

template <class In, class Out>
const Out* Fft<In, Out>::run()
{
    execute(d_plan.get(), d_input.data(), d_output.data());
    return d_output.data();
}

template class Fft<cfloat, cfloat>;
template class Fft<float, cfloat>;
template class Fft<cfloat, float>;

} // namespace gr::trc::dsp
