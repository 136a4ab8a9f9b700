// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/phase_step/words.h"

#include "dsp/coded/settings.h"
#include "dsp/core/checks.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace gr::trc::dsp::phase_step {

namespace {

int rotated(int word, int symbols)
{
    return (word << symbols | word >> (symbols_per_word - symbols)) & 0xFF;
}

} // namespace

void check_words(const std::vector<int>& words)
{
    require_between("the number of words", words.size(), 1, 30);
    std::set<int> rotations;
    for (const int word : words) {
        require_between("each of the words", word, 0, 255);
        for (int symbols = 0; symbols < symbols_per_word; ++symbols)
            require(rotations.insert(rotated(word, symbols)).second,
                    "words must differ in every rotation, and " + text(word) + " does not");
    }
}

void require_baud(double baud)
{
    require_between("baud", baud, 5, 50, "symbols a second");
}

Steps steps_of(const std::string& code, const std::vector<int>& words)
{
    const std::string what =
        "two values from 0 to " + text(words.size() - 1) + ", such as 0/" + text(words.size() - 1);
    const std::vector<double> values = coded::numbers_of(code, '/', 2, what);
    const auto is_value = [&](double x) {
        return x >= 0 && x < words.size() && x == std::floor(x);
    };
    require(values.size() == 2 && is_value(values[0]) && is_value(values[1]),
            "code must be " + what + ", not '" + code + "'");
    Steps steps;
    for (int symbol = 0; symbol < symbols_per_word; ++symbol) {
        const int first = rotated(words[values[0]], symbol) >> 7;
        const int second = rotated(words[values[1]], symbol) >> 7;
        steps[symbol] = 2 * first + (first ^ second);
    }
    return steps;
}

std::optional<std::string> code_of(const Steps& steps, const std::vector<int>& words)
{
    int first = 0, second = 0;
    for (const int step : steps) {
        first = 2 * first + step / 2;
        second = 2 * second + ((step / 2) ^ (step % 2));
    }
    for (int symbols = 0; symbols < symbols_per_word; ++symbols) {
        const auto one = std::find(words.begin(), words.end(), rotated(first, symbols));
        const auto other = std::find(words.begin(), words.end(), rotated(second, symbols));
        if (one != words.end() && other != words.end())
            return text(one - words.begin()) + "/" + text(other - words.begin());
    }
    return std::nullopt;
}

} // namespace gr::trc::dsp::phase_step
