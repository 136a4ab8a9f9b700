// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/changes.h"
#include "dsp/systems/cdma/commands.h"
#include "dsp/systems/cdma/separator.h"

namespace gr::trc::dsp::cdma {

//! What one window of baseband says. Amplitudes are in units of the level.
struct Decision {
    Verdict verdict = Verdict::no_signal;
    int entry = 0; //!< Of the likeliest word; a command's is its place in the table.
    Word word;
    double amplitude = 0;
    double carrier_offset_hz = 0;
    double margin_nats = 0;  //!< Log odds of that word over the next likeliest.
    double noise_energy = 0; //!< In each independent sample.
    std::vector<Tone> tones;
    bool has_impulse = false;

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

/*!
 * Decides which command a window holds, if any. With N the noise energy of a sample, a word's
 *
 *     log odds = explained / N - (10 nats if it is no command)
 *
 * Every word is fitted beside the same interference, with all amplitudes free. So however that was
 * chosen, only noise can lift another word above the one sent.
 */
class Decider
{
public:
    explicit Decider(const std::vector<Word>& commands);

    Decision decide(const Band& band, double min_amplitude, double min_margin_nats);

private:
    double margin_nats(const std::vector<Match>& matches, double noise, double prior_nats) const;
    //! The noise where the word has its power.
    double noise_at_lines(const Wave& rest, int entry);

    Correlator d_correlator;
    Separator d_separator;
    ChangeRival d_changes;
    ComplexFft d_spectrum;
};

} // namespace gr::trc::dsp::cdma
