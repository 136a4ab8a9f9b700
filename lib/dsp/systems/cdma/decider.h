// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/commands.h"
#include "dsp/systems/cdma/separator.h"

namespace gr::trc::dsp::cdma {

//! What one window of baseband says. Amplitudes are in units of the level.
struct Decision {
    Verdict verdict = Verdict::no_signal;
    Match match; //!< The likeliest word
    Word word;
    double margin_nats = 0;  //!< Log odds of that word over the next likeliest
    double noise_energy = 0; //!< In each independent sample
    Separation interference;

    bool is_doubtful() const
    {
        return verdict != Verdict::received && verdict != Verdict::below_level &&
               verdict != Verdict::no_signal;
    }
    bool holds_word() const
    {
        return verdict == Verdict::received || verdict == Verdict::below_level ||
               verdict == Verdict::unassigned_word || verdict == Verdict::wrong_carrier;
    }
};

//! Decides which command a window holds, if any.
//!
//! Every word is fitted beside the same interference, with all amplitudes free. So however
//! the interference was chosen, only noise can lift another word above the one sent.
class Decider
{
public:
    explicit Decider(const std::vector<Word>& commands);

    Decision decide(const Band& band, double min_amplitude, double min_margin_nats);

private:
    //! The words that best fit one or both words of the window, best first.
    struct Contest {
        std::vector<Match> matches;
        Envelope residual;
        Subspace interference;
        double unexplained = 0;
        double noise_energy = 0;
    };

    Contest contest(const Envelope& window, const std::vector<Envelope>& shapes, int first,
                    int count);
    double margin_nats(const Contest& contest, const Match& match, double prior_nats) const;
    double noise_at_lines(const Envelope& rest, int entry);
    bool each_word_agrees(const Envelope& window, const std::vector<Envelope>& shapes,
                          const Contest& whole);

    Correlator d_correlator;
    Separator d_separator;
    ComplexFft d_spectrum;
    double d_min_noise_energy = 0;
};

} // namespace gr::trc::dsp::cdma
