// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"

namespace gr::trc::dsp::track {

/*!
 * The test for other periodic modulation, over many windows. A rival that supplies the signal's
 * main lines keeps its further lines in step with them, so those add up while noise averages out.
 *
 * Let L_k be the mean of Period::lines_v at order k. Keying is a real envelope, so
 * L_-k = conj(L_k). And its lines fall with their order, to at most r_k of the first at any duty.
 * With I_k and Q_k = (L_k +- conj(L_-k)) / 2, what no keying could have sent is
 *
 *     sum_k |Q_k|^2 + max(0, |I_k| - r_k |I_1|)^2
 *
 * The lines of a slower rival turn against the signal's, so their powers are averaged instead.
 */
class MeanPeriod
{
public:
    //! Whether one window's noise could hide a rival's lines among the flaws of a generator.
    static bool is_needed(const Period& period);

    //! `share` is the part of the window that is fresh.
    void add(const Period& period, double share);
    //! So many windows have passed.
    void age(double windows);
    //! Whether either is more than noise and the flaws of a generator could give.
    bool is_foreign() const;

private:
    // Sums over the windows. Each has its share for a weight, which falls with its age.
    std::array<cdouble, 2 * Period::orders + 1> d_lines_v{};
    std::array<double, Period::between_orders.size()> d_between_v2{};
    double d_variance_v2 = 0; //!< Of each of the lines.
    double d_flaw_v = 0;
    double d_windows = 0;
};

} // namespace gr::trc::dsp::track
