// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <array>
#include <functional>
#include <optional>

namespace gr::trc::dsp {

/*!
 * The sequential test behind a track's state: slow to clear, quick to drop, occupied at the start.
 *
 * It keeps four sums of log-likelihood ratios (Page's test): that of the windows' margins, and one
 * for each of three lines of the signal against the most that a residual could put there. With
 *
 *     H = ln(windows an hour / failure rate)
 *
 * it clears once the margins have reached H, and each line H / 2. By Ville's inequality, a sum
 * whose null is true gets to h from one start with a probability of at most e^-h. So a residual
 * with one foreign line, which leaves two lines true, clears with e^-H, and one with two with
 * e^-H/2.
 */
class Relay
{
public:
    static constexpr std::size_t sum_count = 4;
    //! A longer step between windows is a gap. Rounding to samples leaves far smaller ones.
    static constexpr double max_step_windows = 1.05;
    using Sums = std::array<double, sum_count>;

    struct Reading {
        double start_s = 0;
        double end_s = 0;
        bool has_signal = false; //!< The window's own decision.
        Sums nats{};             //!< The margin, then the lines.
    };

    explicit Relay(double failures_per_hour);

    /*!
     * \param is_remembered  Asked where a window would drop a clear track: whether the signal that
     *                       the earlier windows showed is still there.
     */
    void update(const Reading& reading, const std::function<bool()>& is_remembered = {});
    void drop();

    bool is_clear() const { return d_is_clear; }
    //! The sums, scaled so that each must reach H.
    Sums progress_nats() const;
    //! The least of those, up to H.
    double evidence_nats() const;
    //! The index of a sum that grows too slowly to clear the track.
    std::optional<std::size_t> stalled_sum() const;

private:
    Sums sums_after(const Sums& nats, double fresh_share) const;
    bool holds(const Sums& sums_nats) const;

    double d_failures_per_hour;
    double d_threshold_nats = 0;
    bool d_is_clear = false;
    std::optional<double> d_last_end_s;
    double d_confirming_windows = 0;
    Sums d_sums_nats{};
};

} // namespace gr::trc::dsp
