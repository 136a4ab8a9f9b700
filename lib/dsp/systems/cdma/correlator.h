// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/least_squares.h"
#include "dsp/detect/envelope.h"
#include "dsp/systems/cdma/baseband.h"

namespace gr::trc::dsp::cdma {

//! The greatest of some values around a circle, between them by a parabola.
Peak circular_peak(const float* values, int count);

//! One word at its best timing.
struct Match {
    int entry = 0;          //!< The word's place in the dictionary
    double delay_words = 0; //!< From the wave's first sample to the start of a word
    double explained = 0;   //!< By how much fitting the word lowers the residual energy
};

/*!
 * Correlates a window with every signal that the generator can make, at every timing and carrier
 * phase. With w a word, y the window and P the projection that removes the interference:
 *
 *     explained = |w^H P y|^2 / |P w|^2
 *
 * A word repeats, so this takes one inverse DFT of its lines for all timings.
 */
class Correlator
{
public:
    //! The dictionary starts with `commands`, and goes on with all signals that they lack.
    explicit Correlator(const std::vector<Word>& commands);

    Word word_of(int entry) const { return d_entries[entry].word; }
    bool is_command(int entry) const { return entry < d_commands; }

    //! The power of the word's line, `line` x 3.75 Hz from the carrier, at unit amplitude.
    double line_power(int entry, int line) const;

    //! A window of the word, at unit amplitude.
    Wave wave(const Match& match);

    //! Sets P y, the orthonormal columns that P removes, and the carrier's offset.
    void load(const Wave& residual, const UpdatingLeastSquares& interference, double offset_hz);

    //! The `count` best words, best first. Quick: it takes the share of a word that goes
    //! with the interference to be the same at every timing.
    std::vector<Match> shortlist(std::size_t count);

    //! The exact least-squares fit of one word together with the interference.
    Match fit(int entry);

    //! The highest line that passes the receive filter.
    static constexpr int top_line = 46;

private:
    using Lines = std::array<cfloat, 2 * top_line + 1>;
    using LineValues = std::array<float, 2 * top_line + 1>;
    struct Entry {
        Word word;
        Lines lines;
        LineValues magnitudes;
        double power;
    };

    Lines lines_of(const Wave& wave, const Wave& mixer);
    //! The squared correlation with an entry at each timing, valid until the next call.
    const std::vector<float>& correlate(const Entry& entry, const Lines& lines);

    int d_commands;
    std::vector<Entry> d_entries;
    ComplexFft d_to_lines, d_to_wave, d_to_timings;
    std::vector<float> d_squares;

    Lines d_residual{};
    std::vector<Lines> d_interference;
};

} // namespace gr::trc::dsp::cdma
