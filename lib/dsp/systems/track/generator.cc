// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/generator.h"

#include "dsp/core/checks.h"
#include "dsp/core/random.h"

namespace gr::trc::dsp::track {

namespace {

constexpr double drawn = -1;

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
    require_between("depth", s.depth, 0, 1);
    require_between("bandwidth", s.bandwidth_hz, 0, highest_rate_hz, "Hz");
    if (s.phase_deg != drawn)
        require_between("phase", s.phase_deg, 0, 360, "degrees, or -1");
    if (s.timing != drawn)
        require_between("timing", s.timing, 0, 1, "periods, or -1");
}

Modulation draw_keying(double carrier_hz, double modulation_hz, Random& random)
{
    Modulation keying;
    keying.kind = Modulation::Kind::keyed;
    keying.carrier_hz = carrier_hz;
    keying.modulation_hz = modulation_hz;
    keying.phase_turns = random.uniform();
    keying.timing_turns = random.uniform();
    return keying;
}

} // namespace

void Generator::configure(const Settings& s)
{
    validate(s);
    d_position = std::llround(d_position * s.rate_hz / d_settings.rate_hz);
    d_settings = s;

    Random random(s.seed, 0);
    Modulation own = draw_keying(s.carrier_hz, s.modulation_hz, random);
    own.duty = s.duty;
    own.depth = s.depth;
    own.bandwidth_hz = s.bandwidth_hz;
    own.restarts = s.restart;
    if (s.phase_deg != drawn)
        own.phase_turns = s.phase_deg / 360;
    if (s.timing != drawn)
        own.timing_turns = s.timing;
    d_own.configure(own, s.rate_hz);
    d_adjacent.configure(draw_keying(s.adjacent_carrier_hz, s.adjacent_modulation_hz, random),
                         s.rate_hz);
}

void Generator::generate(float* samples, std::size_t count)
{
    const Settings& s = d_settings;
    const bool has_train = s.arrives_s > 0 || s.leaves_s > 0;
    for (std::size_t i = 0; i < count; ++i, ++d_position) {
        const double time_s = d_position / s.rate_hz;
        const bool is_shunted =
            has_train && time_s >= s.arrives_s && (s.leaves_s == 0 || time_s < s.leaves_s);
        double volts = s.amplitude_v * (is_shunted ? s.residual : 1) * d_own.next();
        if (s.adjacent_v > 0)
            volts += s.adjacent_v * d_adjacent.next();
        samples[i] = volts;
    }
}

} // namespace gr::trc::dsp::track
