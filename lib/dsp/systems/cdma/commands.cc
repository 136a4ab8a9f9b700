// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/commands.h"

#include "dsp/core/checks.h"

#include <cmath>
#include <stdexcept>

namespace gr::trc::dsp::cdma {

void require_band(double rate_hz)
{
    require_between("rate", rate_hz, min_rate_hz, highest_rate_hz, "Hz for the CDMA cab signal");
}

void check(const cdma_input_settings& settings)
{
    require_band(settings.rate_hz);
    require_level(settings.level_v);
    require_between("level_fraction", settings.level_fraction, 0.01, 1);
    require_volts("full_scale", settings.full_scale_v);
    words_of(settings.commands);
}

std::vector<Word> words_of(const std::vector<cdma_command>& commands)
{
    require(!commands.empty(), "commands must hold at least one word");
    std::vector<Word> words;
    for (const cdma_command& command : commands) {
        const Word word = make_word(std::get<0>(command), std::get<1>(command));
        const std::string subject = "commands: the word of command " + text(words.size() + 1);
        require(!same_signal(word, Word{0, 0}), subject + " is a bare carrier");
        for (std::size_t earlier = 0; earlier < words.size(); ++earlier)
            if (same_signal(words[earlier], word))
                throw std::invalid_argument(subject + " is that of command " + text(earlier + 1) +
                                            " at another timing");
        words.push_back(word);
    }
    return words;
}

void set_word(cdma_reading& reading, Word word)
{
    reading.row = word.row;
    reading.bits = word.bits_text();
}

void set_amplitude(cdma_reading& reading, double amplitude_v, double level_v)
{
    reading.amplitude_v = amplitude_v;
    if (reading.amplitude_v > 0)
        reading.margin_db = 20 * std::log10(amplitude_v / level_v);
}

void set_command(cdma_reading& reading, const std::vector<cdma_command>& commands, int index)
{
    reading.command = index + 1;
    std::tie(reading.row, reading.bits, reading.aspect, reading.freight_kmh, reading.passenger_kmh,
             reading.high_speed_kmh) = commands[index];
}

} // namespace gr::trc::dsp::cdma
