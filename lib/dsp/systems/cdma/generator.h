// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/cdma/commands.h"
#include "dsp/systems/cdma/filters.h"

#include <cstdint>

namespace gr::trc::dsp::cdma {

//! Fig. 1: encoder, Walsh row, DBPSK modulator and band filter. A word starts at time 0.
class Generator
{
public:
    using Settings = cdma_source_settings;

    explicit Generator(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! Timing and phase run on, and the word being sent is finished first.
    void configure(const Settings& settings);
    void generate(float* samples, std::size_t count);

private:
    double position_chips() const;
    void begin_word();

    Settings d_settings;
    std::vector<Word> d_words;
    Filters d_filter;
    // Counting samples since the last change of pace lets no rounding add up.
    double d_origin_chips = 0;
    std::uint64_t d_samples = 0;
    std::int64_t d_word_index = -1;
    std::int64_t d_words_of_command = 0; //!< Begun since the command was last set
    std::array<int, chips_per_word> d_signs{};
};

} // namespace gr::trc::dsp::cdma
