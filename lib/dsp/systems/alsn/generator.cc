// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/generator.h"

#include "dsp/core/checks.h"
#include "dsp/core/numbers.h"
#include "dsp/core/sequence.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

KeyingPattern find_pattern(const std::vector<KeyingPattern>& patterns,
                           const std::string& transmitter, Code code)
{
    if (code == Code::none)
        return {transmitter, code, {0, 1}, 1};
    const auto found =
        std::find_if(patterns.begin(), patterns.end(), [&](const KeyingPattern& pattern) {
            return pattern.transmitter == transmitter && pattern.rank == code;
        });
    require(found != patterns.end(),
            "timings of " + transmitter + " have no code " + code_name(code));
    return *found;
}

} // namespace

std::vector<Generator::Step> Generator::parse_sequence(const Settings& settings)
{
    const std::vector<KeyingPattern> patterns = make_patterns(settings.timings);
    std::string transmitters;
    for (const auto& entry : settings.timings)
        transmitters += (transmitters.empty() ? "" : ", ") + entry.first;
    require(settings.timings.count(settings.transmitter),
            "transmitter must be one of " + transmitters + ", not '" + settings.transmitter + "'");

    std::vector<Step> steps;
    for (const TimedCode& timed : parse_timed_codes(settings.code))
        steps.push_back(
            {find_pattern(patterns, settings.transmitter, parse_code("code", timed.code)),
             timed.seconds});
    return steps;
}

void Generator::configure(const Settings& settings)
{
    require_alsn_carrier(settings.carrier_hz, settings.rate_hz);
    require_volts("amplitude", settings.amplitude_v);
    require_between("stretch", settings.stretch, 0.5, 2);
    const Settings& old = d_settings;
    if (d_steps.empty() || settings.code != old.code || settings.transmitter != old.transmitter ||
        settings.timings != old.timings || settings.stretch != old.stretch ||
        settings.rate_hz != old.rate_hz) {
        d_steps = parse_sequence(settings);
        d_step = 0;
        d_step_start_s = 0;
        d_position = 0;
    }
    d_settings = settings;
}

bool Generator::is_keyed(double time_s)
{
    while (time_s >= d_step_start_s + d_steps[d_step].duration_s) {
        d_step_start_s += d_steps[d_step].duration_s;
        d_step = (d_step + 1) % d_steps.size();
    }
    const KeyingPattern& pattern = d_steps[d_step].pattern;
    double age_s = std::fmod((time_s - d_step_start_s) / d_settings.stretch, pattern.period_s);
    for (std::size_t i = 0; i < pattern.lengths_s.size(); ++i) {
        age_s -= pattern.lengths_s[i];
        if (age_s < 0)
            return i % 2 == 0;
    }
    return false;
}

void Generator::generate(float* samples, std::size_t count)
{
    // Keeps rounding from moving an edge that falls exactly on a sample.
    constexpr double nudge_samples = 1e-3;
    for (std::size_t i = 0; i < count; ++i, ++d_position) {
        const bool keyed = is_keyed((d_position + nudge_samples) / d_settings.rate_hz);
        samples[i] = keyed ? d_settings.amplitude_v * std::sin(two_pi * d_turns) : 0;
        d_turns += d_settings.carrier_hz / d_settings.rate_hz;
        d_turns -= std::floor(d_turns);
    }
}

} // namespace gr::trc::dsp::alsn
