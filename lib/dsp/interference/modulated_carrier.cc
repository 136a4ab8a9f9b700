// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/modulated_carrier.h"

namespace gr::trc::dsp {

namespace {

double fraction(double turns)
{
    return turns - std::floor(turns);
}

} // namespace

void ModulatedCarrier::configure(const Modulation& modulation, double rate_hz)
{
    d_modulation = modulation;
    d_period_s = 1 / rate_hz;
    // Seen from the carrier the filter is 1 / (1 + j f / pole)^2, at half power at bandwidth / 2.
    const double pole_hz = modulation.bandwidth_hz / 2 / std::sqrt(std::sqrt(2) - 1);
    d_filter_gain = -std::expm1(-two_pi * pole_hz / rate_hz);
}

double ModulatedCarrier::level(double place_turns) const
{
    const Modulation& m = d_modulation;
    const bool is_pulse = place_turns < m.duty;
    double shape = 1;
    if (m.kind == Modulation::Kind::keyed)
        shape = is_pulse;
    else if (m.kind == Modulation::Kind::sine)
        shape = (1 + std::sin(two_pi * place_turns)) / 2;
    else if (m.kind == Modulation::Kind::half_wave)
        shape = is_pulse ? std::sin(pi * place_turns / m.duty) : 0;
    return 1 - m.depth * (1 - shape);
}

double ModulatedCarrier::next()
{
    const Modulation& m = d_modulation;
    const double place_turns = fraction(d_keying_turns + m.timing_turns);
    if (m.kind == Modulation::Kind::stepped && place_turns < d_last_place_turns)
        d_offset_turns += m.steps_turns[d_step_count++ % m.steps_turns.size()];
    if (m.restarts)
        d_offset_turns = place_turns * m.carrier_hz / m.modulation_hz - d_carrier_turns;

    const double carrier_turns = d_carrier_turns + m.phase_turns;
    const double amplitude = level(place_turns);
    double value = 0;
    if (m.bandwidth_hz > 0) {
        // Keeps a silent filter out of the slow subnormal numbers.
        const cdouble tiny(1e-100, 1e-100);
        cdouble envelope = tiny + (d_offset_turns ? amplitude * phasor(d_offset_turns) : amplitude);
        // It starts settled: a rise from nothing would look like the edge of a pulse.
        if (d_filter[0] == 0.0)
            d_filter.fill(envelope);
        for (cdouble& state : d_filter)
            envelope = state += d_filter_gain * (envelope - state);
        value = (envelope * phasor(carrier_turns)).imag();
    } else if (amplitude > 0) {
        value = amplitude * std::sin(two_pi * (carrier_turns + d_offset_turns));
    }

    if (m.kind == Modulation::Kind::shifted)
        d_offset_turns += (place_turns < m.duty ? m.shift_hz : -m.shift_hz) * d_period_s;
    d_offset_turns = fraction(d_offset_turns);
    d_carrier_turns = fraction(d_carrier_turns + m.carrier_hz * d_period_s);
    d_keying_turns = fraction(d_keying_turns + m.modulation_hz * d_period_s);
    d_last_place_turns = place_turns;
    return value;
}

} // namespace gr::trc::dsp
