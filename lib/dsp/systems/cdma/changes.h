// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/baseband.h"

namespace gr::trc::dsp::cdma {

/*!
 * The rival that the command changed within the window: any pieces of the other commands, each
 * begun at any chip and with either sign, with a penalty for each change.
 *
 * Pieces that can pass for a word have nearly its chip timing and its phase, so each chip k needs
 * one number. With x_k the word's sign there, p_k the chip's pulse and r the word's misfit over its
 * gain, any signs s_k have the log likelihood
 *
 *     sum_k 2 s_k Re(z_k) / N_k,   z_k = x_k + p_k^H r / |p_k|^2
 *
 * and Viterbi's algorithm finds the best pieces. The noise N_k is the mean square distance of z
 * from the nearer of +1 and -1, in the window or, if greater, about chip k. So a reversed chip is
 * not booked as noise, and an impulse is.
 */
class ChangeRival
{
public:
    //! A change chooses among 15 commands at 64 timings: ln 960.
    static constexpr float change_nats = 6.9F;

    explicit ChangeRival(const std::vector<Word>& commands);

    //! The word's log odds over the rival. `misfit` is r, at the carrier's own frequency.
    double lead_nats(Word word, double delay_words, const Wave& misfit);

private:
    using Chips = std::array<float, 2 * chips_per_word>;

    float best_pieces_nats(const Chips& nats, Word excluded) const;

    std::vector<std::pair<Word, Chips>> d_commands;
    std::vector<float> d_pulse; //!< The spectrum of p, from -180 Hz.
    ComplexFft d_to_bins, d_to_chips;
};

} // namespace gr::trc::dsp::cdma
