// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/keying.h"

namespace gr::trc::dsp {

//! Every pattern at every shift and three speeds, for envelopes of one size.
class Templates
{
public:
    //! What each rank adds to a score: its log prior.
    using Bonus = std::vector<double>;

    //! The patterns must outlive this.
    Templates(const std::vector<KeyingPattern>& patterns, double step_s, std::size_t size);

    /*!
     * The template with the greatest bonus + (sum |q_p|)^2 / mu, where q_p is the sum of w z over
     * pulse p and mu that of w over all pulses. That is q - mu / 2 at its best amplitude, with a
     * free phase for each pulse.
     *
     * A line on the carrier takes part of the signal with it. If the orthogonal shapes b, each of
     * mean square 1, were `removed`, |sum q_p|^2 / (mu - sum_b (sum of b over all pulses)^2 / size)
     * counts too.
     */
    Placement best(const Wave& envelope, const std::vector<float>& weights, const Bonus& bonus,
                   const std::vector<std::vector<float>>& removed = {});
    //! The template whose edges best meet the envelope's steps, whatever slow wave lies under them.
    Placement best_by_edges(const Wave& envelope);

    struct Rivals {
        double steady;   //!< One code, or none, throughout the window.
        double changing; //!< One that changes to another, anywhere in the window.
    };
    //! The best scores of the ranks below `rank`: the bonus plus the evidence under the pulses.
    Rivals best_rivals(const std::vector<float>& evidence, int rank, const Bonus& bonus) const;

private:
    //! A pattern at one speed. Shift s has its pulses s places later in the padded arrays.
    struct Layout {
        Placement placement;
        int shifts;
        std::vector<Span> pulses;
        std::vector<float> keyed; //!< 1 in the pulses.
    };

    std::vector<float> running_sums(const std::vector<float>& values) const;
    template <class Score>
    Placement best_of(Score&& score);

    int d_size, d_padding = 0;
    std::vector<Layout> d_layouts;
};

} // namespace gr::trc::dsp
