// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/foreign.h"

#include "dsp/core/checks.h"
#include "dsp/core/decimal.h"

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>
#include <stdexcept>

namespace gr::trc::dsp {

namespace {

using Kind = Modulation::Kind;

constexpr std::size_t max_waves = 256;
constexpr double max_time_s = 1e9;
constexpr double degrees_per_turn = 360;

//! The NAME=VALUE words of one wave. Each is taken once, so that what is left over is unknown.
class Words
{
public:
    explicit Words(std::istream& words)
    {
        for (std::string word; words >> word;) {
            const std::size_t equals = word.find('=');
            require(equals != word.npos, "give NAME=VALUE, not '" + word + "'");
            const std::string name = word.substr(0, equals);
            require(d_values.emplace(name, word.substr(equals + 1)).second, name + " stands twice");
        }
    }

    //! Numbers with slashes between them.
    std::vector<double> take_list(const char* name, double min, double max)
    {
        d_names += (d_names.empty() ? "" : ", ") + std::string(name);
        const auto entry = d_values.extract(name);
        std::vector<double> numbers;
        std::istringstream items(entry ? entry.mapped() + "/" : "");
        for (std::string item; std::getline(items, item, '/');) {
            const std::optional<double> number = parse_decimal(item);
            require(number.has_value(),
                    std::string(name) + " must be a number, not '" + item + "'");
            numbers.push_back(*number);
            require_between(name, numbers.back(), min, max);
        }
        return numbers;
    }

    double take(const char* name, double min, double max, std::optional<double> usual = {})
    {
        const std::vector<double> numbers = take_list(name, min, max);
        require(numbers.size() == 1 || (numbers.empty() && usual),
                std::string(name) + " needs one number");
        return numbers.empty() ? *usual : numbers[0];
    }

    void finish() const
    {
        if (!d_values.empty())
            throw std::invalid_argument("there is no '" + d_values.begin()->first +
                                        "' here; there are: " + d_names);
    }

private:
    std::map<std::string, std::string> d_values;
    std::string d_names;
};

Kind kind_of(const std::string& name)
{
    static const std::map<std::string, Kind> kinds = {
        {"tone", Kind::steady},     {"comb", Kind::steady},         {"keyed", Kind::keyed},
        {"sine", Kind::sine},       {"half-wave", Kind::half_wave}, {"shifted", Kind::shifted},
        {"stepped", Kind::stepped},
    };
    require(kinds.count(name), "a wave is tone, comb, keyed, sine, half-wave, shifted or stepped; "
                               "in a flowgraph, a system's signal needs a source block of its own");
    return kinds.at(name);
}

void take_modulation(Words& words, Modulation& m, double rate_hz, double drawn_turns)
{
    m.modulation_hz = words.take("modulation", 0.01, rate_hz / 2);
    m.timing_turns = words.take("timing", 0, 1, drawn_turns);
    m.bandwidth_hz = words.take("bandwidth", 0, highest_rate_hz, 0);
    if (m.kind == Kind::keyed || m.kind == Kind::half_wave || m.kind == Kind::shifted)
        m.duty = words.take("duty", 0, 1, m.duty);
    if (m.kind == Kind::shifted) {
        m.shift_hz = words.take("shift", 0, m.carrier_hz);
    } else if (m.kind == Kind::stepped) {
        for (const double degrees : words.take_list("steps", -degrees_per_turn, degrees_per_turn))
            m.steps_turns.push_back(degrees / degrees_per_turn);
        require(!m.steps_turns.empty(), "steps needs degrees, such as 90/0/180");
    } else {
        m.depth = words.take("depth", 0, 1, m.depth);
    }
}

void append_waves(std::vector<ForeignWave>& waves, const std::string& kind, Words words,
                  double rate_hz, Random& random)
{
    ForeignWave wave;
    Modulation& m = wave.modulation;
    m.kind = kind_of(kind);
    wave.amplitude_v = words.take("amplitude", 0, max_volts);
    m.carrier_hz = words.take("carrier", 1, highest_rate_hz);
    const std::vector<double> phases =
        words.take_list("phase", -degrees_per_turn, degrees_per_turn);
    wave.start_s = words.take("start", 0, max_time_s, 0);
    wave.stop_s = words.take("stop", 0, max_time_s, 0);
    require(wave.stop_s == 0 || wave.stop_s > wave.start_s, "stop must be later than start");
    if (m.kind != Kind::steady)
        take_modulation(words, m, rate_hz, random.uniform());
    const bool is_comb = kind == "comb";
    const double spacing_hz = is_comb ? words.take("spacing", 0.01, highest_rate_hz) : 0;
    const double count = is_comb ? words.take("count", 1, max_waves) : 1;
    require(count == std::floor(count), "count must be a whole number");
    require(phases.size() <= count, "there are more phases than lines");
    words.finish();

    for (std::size_t line = 0; line < count; ++line, m.carrier_hz += spacing_hz) {
        require_carrier("carrier", m.carrier_hz, m.shift_hz, rate_hz);
        const double drawn_turns = random.uniform();
        m.phase_turns =
            phases.empty() ? drawn_turns : phases[line % phases.size()] / degrees_per_turn;
        waves.push_back(wave);
    }
    require(waves.size() <= max_waves, "there may be " + text(max_waves) + " waves and lines");
}

} // namespace

std::vector<ForeignWave> parse_foreign(const std::string& waves, double rate_hz, Random random)
{
    std::vector<ForeignWave> parsed;
    std::istringstream items(waves);
    for (std::string item; std::getline(items, item, ';');) {
        std::istringstream words(item);
        std::string kind;
        try {
            if (words >> kind)
                append_waves(parsed, kind, Words(words), rate_hz, random);
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument("foreign '" + kind + "': " + error.what());
        }
    }
    return parsed;
}

} // namespace gr::trc::dsp
