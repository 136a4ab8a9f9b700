// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/word.h"

#include <gnuradio/trc/types/cdma.h>

namespace gr::trc::dsp::cdma {

//! Why a window gave a command, or none.
enum class Verdict {
    received,
    no_signal,
    below_level,
    too_noisy,
    ambiguous,
    unassigned_word,
    changing,
    wrong_carrier,
};

//! The reason that a record gives, or nullptr for a command received.
inline const char* reason(Verdict verdict)
{
    static constexpr const char* reasons[] = {nullptr,    "no-signal",    "below-level",
                                              "noise",    "ambiguous",    "unassigned-word",
                                              "changing", "wrong-carrier"};
    return reasons[static_cast<int>(verdict)];
}

inline constexpr double min_rate_hz = 1000;

void require_band(double rate_hz);
void check(const cdma_input_settings& settings);

//! The words of a table, command 1 first. Throws std::invalid_argument unless a receiver could
//! tell them from each other and from a bare carrier.
std::vector<Word> words_of(const std::vector<cdma_command>& commands);

void set_word(cdma_reading& reading, Word word);
void set_amplitude(cdma_reading& reading, double amplitude_v, double level_v);
//! Gives a reading the command in place `index` of the table, with its aspect and speeds.
void set_command(cdma_reading& reading, const std::vector<cdma_command>& commands, int index);

} // namespace gr::trc::dsp::cdma
