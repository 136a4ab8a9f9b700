// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <map>
#include <string>

namespace gr::trc::dsp {

/*!
 * Shares this thread's processor time out among a receiver's stages, for as long as it exists.
 *
 * Benchmarks thereby time the code that is shipped. Without a clock, a mark costs one comparison.
 */
class StageClock
{
public:
    StageClock();
    ~StageClock();
    StageClock(const StageClock&) = delete;
    StageClock& operator=(const StageClock&) = delete;

    //! Books the time since the last mark to `stage`.
    static void mark_end_of(const char* stage);

    const std::map<std::string, double>& seconds() const { return d_seconds; }

private:
    std::map<std::string, double> d_seconds;
    double d_last_mark_s;
    StageClock* d_outer;
};

} // namespace gr::trc::dsp
