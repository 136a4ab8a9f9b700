// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/codes.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace gr::trc::dsp::alsn {

namespace {

constexpr std::size_t max_transmitters = 8;
constexpr std::size_t max_elements = 16;
// A shorter element would not reach its full height in the envelope's filter.
constexpr double min_element_s = 0.08;
constexpr double max_period_s = 4;

std::vector<double> shortest_repeat(std::vector<double> lengths_s)
{
    for (std::size_t size = 2; size < lengths_s.size(); size += 2) {
        if (lengths_s.size() % size == 0 &&
            std::equal(lengths_s.begin() + size, lengths_s.end(), lengths_s.begin()))
            lengths_s.resize(size);
    }
    return lengths_s;
}

KeyingPattern make_pattern(const std::string& transmitter, const std::string& code,
                           const std::vector<double>& lengths_s)
{
    const std::string where = "timings of " + transmitter + " " + code;
    KeyingPattern pattern{transmitter, parse_code("a code in timings", code), {}, 0};
    require(pattern.rank != Code::none, where + ": none has no pulses");
    require(!lengths_s.empty() && lengths_s.size() % 2 == 0 && lengths_s.size() <= max_elements,
            where + " must be 1 to " + text(max_elements / 2) + " pairs of a pulse and a gap");
    for (const double length_s : lengths_s)
        require_between(where.c_str(), length_s, min_element_s, max_period_s, "s");
    pattern.lengths_s = shortest_repeat(lengths_s);
    pattern.period_s = std::accumulate(pattern.lengths_s.begin(), pattern.lengths_s.end(), 0.0);
    require(pattern.period_s <= max_period_s,
            where + " must add up to at most " + text(max_period_s) + " s");
    return pattern;
}

} // namespace

const char* code_name(int rank)
{
    static constexpr const char* names[] = {"none", "red-yellow", "yellow", "green"};
    return names[rank];
}

Code parse_code(const std::string& setting, const std::string& text)
{
    for (const Code code : {Code::none, Code::red_yellow, Code::yellow, Code::green}) {
        if (text == code_name(code))
            return code;
    }
    throw std::invalid_argument(setting + " must be green, yellow, red-yellow or none, not '" +
                                text + "'");
}

std::vector<KeyingPattern> make_patterns(const alsn_timings& timings)
{
    require(!timings.empty() && timings.size() <= max_transmitters,
            "timings must name 1 to " + text(max_transmitters) + " transmitters");
    std::vector<KeyingPattern> patterns;
    for (const auto& [transmitter, codes] : timings) {
        require(!codes.empty(), "timings of " + transmitter + " name no code");
        for (const auto& [code, lengths_s] : codes)
            patterns.push_back(make_pattern(transmitter, code, lengths_s));
    }
    return patterns;
}

double one_cycle_s(const std::vector<KeyingPattern>& patterns)
{
    double longest_s = 1.2;
    for (const KeyingPattern& pattern : patterns)
        longest_s = std::max(longest_s, pattern.period_s);
    return std::round(100 * longest_s + 14) / 100;
}

void require_alsn_carrier(double carrier_hz, double rate_hz)
{
    require_rate(rate_hz);
    require_between("carrier", carrier_hz, 20, 1000, "Hz");
    require_carrier("carrier", carrier_hz, 20, rate_hz);
}

} // namespace gr::trc::dsp::alsn
