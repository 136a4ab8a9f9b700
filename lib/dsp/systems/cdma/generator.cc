// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/generator.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <cstdint>

namespace gr::trc::dsp::cdma {

Generator::Generator(const Settings& settings) : d_filter(settings.rate_hz)
{
    configure(settings);
}

void Generator::configure(const Settings& settings)
{
    require_band(settings.rate_hz);
    require_volts("amplitude", settings.amplitude_v);
    require_between("clock_error", settings.clock_error, -0.05, 0.05);
    require_between("dwell", settings.dwell_s, 0, 1e7, "s");
    std::vector<Word> words = words_of(settings.commands);
    require_between("command", settings.command, 0, words.size());
    require((settings.row == -1) == settings.bits.empty(), "row and bits must be given together");
    if (!settings.bits.empty())
        make_word(settings.row, settings.bits);

    if (settings.rate_hz != d_settings.rate_hz || settings.clock_error != d_settings.clock_error) {
        d_origin_chips = position_chips();
        d_samples = 0;
    }
    if (settings.rate_hz != d_settings.rate_hz || settings.band_filter != d_settings.band_filter) {
        d_filter = Filters(settings.rate_hz);
        if (settings.band_filter)
            d_filter.add_band_pass();
    }
    if (settings.command != d_settings.command || settings.dwell_s != d_settings.dwell_s)
        d_words_of_command = 0;
    d_words = std::move(words);
    d_settings = settings;
}

double Generator::position_chips() const
{
    return d_origin_chips +
           d_samples * chip_rate_hz * (1 + d_settings.clock_error) / d_settings.rate_hz;
}

void Generator::begin_word()
{
    std::int64_t command = d_settings.command;
    if (d_settings.dwell_s > 0) {
        const auto dwell_words = std::max(1LL, std::llround(d_settings.dwell_s / word_s));
        command = (command + d_words_of_command / dwell_words) % (d_words.size() + 1);
    }
    ++d_words_of_command;

    if (!d_settings.bits.empty())
        d_signs = carrier_signs(make_word(d_settings.row, d_settings.bits));
    else if (command > 0)
        d_signs = carrier_signs(d_words[command - 1]);
    else
        d_signs.fill(0);
}

void Generator::generate(float* samples, std::size_t count)
{
    for (std::size_t index = 0; index < count; ++index, ++d_samples) {
        const double chips = position_chips();
        const auto chip = static_cast<std::int64_t>(chips);
        if (chip / chips_per_word != d_word_index) {
            d_word_index = chip / chips_per_word;
            begin_word();
        }
        const double turns = chips * (carrier_hz / chip_rate_hz);
        const double carrier = std::sin(two_pi * (turns - std::floor(turns)));
        samples[index] =
            d_filter.next(d_settings.amplitude_v * d_signs[chip % chips_per_word] * carrier);
    }
}

} // namespace gr::trc::dsp::cdma
