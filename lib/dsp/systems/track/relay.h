// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/selector.h"

#include <array>

namespace gr::trc::dsp::track {

/*!
 * The sequential test behind `state`: slow to clear, quick to drop, occupied at the start.
 *
 * It keeps one sum of log-likelihood ratios for each way of being fooled (Page's test), and clears
 * once all have reached ln(tests an hour / failure rate). By Ville's inequality, a sum whose null
 * is true gets there from one start with a probability of at most e^-threshold.
 */
class Relay
{
public:
    explicit Relay(const failure_settings& settings);

    //! Fills in the record's state, evidence and, if it is occupied, reason.
    void update(Decision& decision);

    //! The evidence so far against each way of being fooled.
    const std::array<double, 5>& sums_nats() const { return d_sums_nats; }

private:
    void drop();

    double d_failures_per_hour;
    bool d_is_clear = false;
    std::optional<double> d_last_end_s;
    std::array<double, 5> d_sums_nats{};
};

} // namespace gr::trc::dsp::track
