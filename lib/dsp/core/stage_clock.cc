// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/stage_clock.h"

#include <time.h>
#include <utility>

namespace gr::trc::dsp {

namespace {

thread_local StageClock* running = nullptr;

double thread_time_s()
{
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

} // namespace

StageClock::StageClock() : d_last_mark_s(thread_time_s()), d_outer(std::exchange(running, this)) {}

StageClock::~StageClock()
{
    running = d_outer;
}

void StageClock::mark_end_of(const char* stage)
{
    if (!running)
        return;
    const double now_s = thread_time_s();
    running->d_seconds[stage] += now_s - std::exchange(running->d_last_mark_s, now_s);
}

} // namespace gr::trc::dsp
