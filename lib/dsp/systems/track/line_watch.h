// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"

namespace gr::trc::dsp::track {

/*!
 * Only keying counts for the release too. Foreign lines may keep up two of the signal's three main
 * lines under a train, so each is watched by itself for a fall from its usual size m to the bound b
 * of a residual. That is Page's test on the Rice likelihood ratio of its measured size a:
 *
 *     sum = max(0, sum + ln p(a | b) - ln p(a | m))
 */
class LineWatch
{
public:
    //! `share` is the part of the window that is fresh.
    void add(const Candidate& candidate, double share);
    bool has_fallen() const;

private:
    //! Sums over windows, each with its share for a weight.
    struct Powers {
        double sum_v2 = 0;
        double windows = 0;
    };
    struct Watched {
        double frequency_hz = 0;
        Powers usual{};
        Powers pending{}; //!< Since the line began to fall, which must not become the usual.
        double lower_windows = 0; //!< In a row, surely between the bound and the usual size.
        double fall_nats = 0;

        void add(const MainLine& seen, double share);
    };
    //! By frequency, since the orders of a generator that restarts are a matter of choice.
    std::vector<Watched> d_lines;
};

} // namespace gr::trc::dsp::track
