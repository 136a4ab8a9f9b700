// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/sequence.h"

#include "dsp/core/checks.h"
#include "dsp/core/decimal.h"

#include <cmath>
#include <sstream>

namespace gr::trc::dsp {

std::vector<std::string> split(const std::string& text, char separator)
{
    std::vector<std::string> pieces;
    std::istringstream stream(text + separator);
    for (std::string piece; std::getline(stream, piece, separator);) {
        piece.erase(0, piece.find_first_not_of(' '));
        pieces.push_back(piece.erase(piece.find_last_not_of(' ') + 1));
    }
    return pieces;
}

std::vector<TimedCode> parse_timed_codes(const std::string& text)
{
    const std::vector<std::string> items = split(text, ',');
    std::vector<TimedCode> codes;
    for (const std::string& item : items) {
        const std::vector<std::string> parts = split(item, ':');
        require(parts.size() > 1 || items.size() == 1,
                "each code of a sequence needs its seconds, as in " + parts[0] + ":10,none:8");
        codes.push_back({parts[0], INFINITY});
        if (parts.size() == 1)
            continue;
        const std::optional<double> seconds = parse_decimal(parts[1]);
        require(seconds && parts.size() == 2, "code needs seconds after a colon, as in " +
                                                  parts[0] + ":10, not '" +
                                                  item.substr(item.find(':') + 1) + "'");
        require_between("the seconds of a code", *seconds, 0.01, 1e9);
        if (items.size() > 1)
            codes.back().seconds = *seconds;
    }
    return codes;
}

} // namespace gr::trc::dsp
