// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/generator.h"

#include "dsp/core/checks.h"
#include "dsp/core/random.h"

namespace gr::trc::dsp::track {

namespace {

void validate(const track_source_settings& s)
{
    require_rate(s.rate_hz);
    require_volts("amplitude", s.amplitude_v);
    require_volts("adjacent", s.adjacent_v);
    require_between("modulation", s.modulation_hz, 0.1, 100, "Hz");
    require_between("adjacent_modulation", s.adjacent_modulation_hz, 0.1, 100, "Hz");
    // A signal that is off need not fit the sample rate.
    require_carrier("carrier", s.carrier_hz, 0, s.amplitude_v > 0 ? s.rate_hz : INFINITY);
    require_carrier("adjacent_carrier", s.adjacent_carrier_hz, 0,
                    s.adjacent_v > 0 ? s.rate_hz : INFINITY);
    require_between("duty", s.duty, 0, 1);
    require_between("residual", s.residual, 0, 1);
    require_between("arrives", s.arrives_s, 0, 1e9, "s");
    require_between("leaves", s.leaves_s, 0, 1e9, "s");
    require(s.leaves_s == 0 || s.leaves_s > s.arrives_s, "leaves must be later than arrives");
}

} // namespace

double Generator::Oscillator::next(double carrier_step, double keying_step, double duty)
{
    const double value = keying_turns < duty ? std::sin(two_pi * carrier_turns) : 0;
    carrier_turns += carrier_step;
    carrier_turns -= std::floor(carrier_turns);
    keying_turns += keying_step;
    keying_turns -= std::floor(keying_turns);
    return value;
}

Generator::Generator(const Settings& settings) : d_settings(settings)
{
    validate(settings);
    seed();
}

void Generator::configure(const Settings& settings)
{
    validate(settings);
    const bool reseeded = settings.seed != d_settings.seed;
    d_position = std::llround(d_position * settings.rate_hz / d_settings.rate_hz);
    d_settings = settings;
    if (reseeded)
        seed();
}

void Generator::seed()
{
    Random random(d_settings.seed, 0);
    for (Oscillator* oscillator : {&d_own, &d_adjacent})
        *oscillator = {random.uniform(), random.uniform()};
}

void Generator::generate(float* samples, std::size_t count)
{
    const Settings& s = d_settings;
    const bool has_train = s.arrives_s > 0 || s.leaves_s > 0;
    for (std::size_t i = 0; i < count; ++i, ++d_position) {
        const double time_s = d_position / s.rate_hz;
        const bool is_shunted =
            has_train && time_s >= s.arrives_s && (s.leaves_s == 0 || time_s < s.leaves_s);
        double volts = s.amplitude_v * (is_shunted ? s.residual : 1) *
                       d_own.next(s.carrier_hz / s.rate_hz, s.modulation_hz / s.rate_hz, s.duty);
        if (s.adjacent_v > 0)
            volts += s.adjacent_v * d_adjacent.next(s.adjacent_carrier_hz / s.rate_hz,
                                                    s.adjacent_modulation_hz / s.rate_hz, 0.5);
        samples[i] = volts;
    }
}

} // namespace gr::trc::dsp::track
