// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/mean_period.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr int orders = Period::orders;
// r_k: the most of |sin(k pi duty)| / (k sin(pi duty)) over duties from 0.2 to 0.8.
constexpr std::array<double, orders + 1> max_shares = {0, 1, 0.81, 0.54, 0.28};
// About as long as a signal at the level takes to clear the track in the paper's noise.
constexpr double mean_windows = 16;
// One window alone has its own test.
constexpr double min_windows = 1.5;
// A line of so many errors shows in it.
constexpr float plain_errors = 2.5F;
// Noise puts four variances into the sum, and twice that one time in 24. A generator without
// flaws has their allowance too, which by the time of its pick-up is worth six more.
constexpr double noise_variances = 8;
// Standard errors of the power between the lines, which noise gives about once in 1,000.
constexpr double between_errors = 6;
// A size that is off by both of these is that of another signal, as when a train comes or goes.
constexpr double step_errors = 4;
constexpr double step_share = 0.3;

//! |I_k|^2 for a sign of 1, and |Q_k|^2 for -1.
template <class Lines>
double part_v2(const Lines& lines_v, int order, double sign)
{
    return power(cdouble(lines_v[orders + order]) +
                 sign * std::conj(cdouble(lines_v[orders - order]))) /
           4;
}

} // namespace

bool MeanPeriod::is_needed(const Period& period)
{
    return period.flaw_v < plain_errors * period.error_v;
}

void MeanPeriod::add(const Period& period, double share)
{
    if (period.lines_v.size() != d_lines_v.size())
        return;
    const double first_v = std::sqrt(part_v2(d_lines_v, 1, 1));
    if (std::abs(d_windows * std::sqrt(part_v2(period.lines_v, 1, 1)) - first_v) >
        std::max(step_errors * d_windows * period.error_v / 2, step_share * first_v))
        *this = {};
    for (std::size_t i = 0; i < d_lines_v.size(); ++i)
        d_lines_v[i] += share * cdouble(period.lines_v[i]);
    // Noise leaves the weaker of two lines half a variance.
    for (std::size_t i = 0; i < d_between_v2.size(); ++i)
        d_between_v2[i] += share * (period.between_v2[i] - square(period.error_v) / 2);
    // Overlapping windows share their noise, so it averages out only by their fresh parts.
    d_variance_v2 += share * square(period.error_v);
    d_flaw_v += share * period.flaw_v;
    d_windows += share;
}

void MeanPeriod::age(double windows)
{
    const double kept = std::exp(-windows / mean_windows);
    for (cdouble& line_v : d_lines_v)
        line_v *= kept;
    for (double& power_v2 : d_between_v2)
        power_v2 *= kept;
    d_variance_v2 *= square(kept);
    d_flaw_v *= kept;
    d_windows *= kept;
}

bool MeanPeriod::is_foreign() const
{
    const double first_v = std::sqrt(part_v2(d_lines_v, 1, 1));
    double foreign_v2 = 0;
    for (int order = 1; order <= orders; ++order)
        foreign_v2 += part_v2(d_lines_v, order, -1) +
                      square(std::max(0.0, std::sqrt(part_v2(d_lines_v, order, 1)) -
                                               max_shares[order] * first_v));
    // The sums of amplitudes are squared, so that of the powers needs the windows once more.
    const double between_v2 =
        d_windows * *std::max_element(d_between_v2.begin(), d_between_v2.end());
    const double allowed_v2 = square(d_flaw_v);
    return d_windows > min_windows &&
           (foreign_v2 > allowed_v2 + noise_variances * d_variance_v2 / 2 ||
            between_v2 > allowed_v2 + between_errors * std::sqrt(d_windows) * d_variance_v2 / 2);
}

} // namespace gr::trc::dsp::track
