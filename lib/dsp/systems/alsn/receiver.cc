// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/core/stage_clock.h"
#include "dsp/systems/alsn/converters.h"
#include "dsp/systems/alsn/crackle_filter.h"
#include "dsp/systems/alsn/dropout.h"
#include "dsp/systems/alsn/mains_meter.h"
#include "dsp/systems/alsn/predictability.h"
#include "dsp/systems/alsn/reader.h"

namespace gr::trc::dsp::alsn {

namespace {

constexpr double longest_window_s = 8;
// In squared levels: a signal at the level is read without fail in this much noise.
constexpr double harmless_noise_power = 0.03;

//! The shortest window that holds a whole period of every code, with the baseband filter's ends.
double one_cycle_s(const std::vector<Pattern>& patterns)
{
    double longest_s = 1.2;
    for (const Pattern& pattern : patterns)
        longest_s = std::max(longest_s, pattern.period_s);
    return std::round(100 * longest_s + 14) / 100;
}

std::size_t one_cycle_steps(const std::vector<Pattern>& patterns)
{
    return std::lround(one_cycle_s(patterns) / step_s) - 3;
}

template <class T>
std::optional<T> when(bool known, const T& value)
{
    return known ? std::optional<T>(value) : std::nullopt;
}

const alsn_receiver_settings& validated(const alsn_receiver_settings& s)
{
    require_alsn_carrier(s.carrier_hz, s.rate_hz);
    require_level(s.level_v);
    require(s.receiver == "auto" || s.receiver == "joint" || s.receiver == "nonlinear",
            "receiver must be auto, joint or nonlinear, not '" + s.receiver + "'");
    require_between("window", s.window_s, one_cycle_s(make_patterns(s.timings)), longest_window_s,
                    "s with these timings");
    require_between("hop", s.hop_s, step_s, s.window_s, "s (the window)");
    require_between("level_fraction", s.level_fraction, 0.05, 1);
    require_between("timing_tolerance", s.tolerance_s, 0.005, 0.1, "s");
    require_between("margin", s.margin_nats, 0, 100, "nats");
    require(s.priors.size() == 4, "priors must be four weights: green, yellow, red-yellow, none");
    for (const double prior : s.priors)
        require_between("priors", prior, 1e-30, 1e30);
    require_between("confirm", s.confirm_s, 0, 60, "s");
    require_between("hold", s.hold_s, 0, 60, "s");
    require_volts("full_scale", s.full_scale_v);
    return s;
}

} // namespace

//! Everything that is built from the settings.
struct Receiver::Stages {
    Stages(const Settings& s, std::size_t window_samples)
        : patterns(make_patterns(s.timings)), baseband(s.rate_hz, s.carrier_hz, window_samples),
          mains_meter(s.rate_hz, s.carrier_hz, window_samples),
          whole(s, patterns, baseband.size(), true),
          latest(s, patterns, std::min(one_cycle_steps(patterns), baseband.size()), false)
    {
        if (s.receiver == "auto")
            crackle_filter.emplace(s.rate_hz, s.level_v, window_samples);
        if (s.receiver != "joint")
            converters.emplace(s.rate_hz, s.carrier_hz, s.level_v, window_samples);
    }

    Code read(const Frame& frame, const Settings& s, Record& record);
    bool deserves_second_reading() const;
    Code read_latest() { return latest.read(input).code; }
    void describe(const Reading& reading, const Settings& s, Record& record) const;

    const std::vector<Pattern> patterns;
    std::optional<CrackleFilter> crackle_filter;
    std::optional<Converters> converters;
    Baseband baseband;
    MainsMeter mains_meter;
    Reader whole, latest;
    Input input, second_input;
};

Code Receiver::Stages::read(const Frame& frame, const Settings& s, Record& record)
{
    StageClock::mark_end_of("window");
    const float* window = crackle_filter ? crackle_filter->clean(frame) : frame.samples;
    StageClock::mark_end_of("crackle");
    const double gain = crackle_filter ? 1 : 1 / s.level_v;
    input.is_linear = s.receiver != "nonlinear";
    if (input.is_linear) {
        baseband.run(window, gain, input.envelope);
        input.weights.assign(baseband.size(), 1);
    } else {
        converters->run(window, input.envelope, input.weights);
    }
    StageClock::mark_end_of("baseband");
    const Reading reading = whole.read(input);
    StageClock::mark_end_of("fit");
    describe(reading, s, record);
    if (const auto mains = mains_meter.measure(window, gain, whole.last_fit())) {
        record.mains_hz = mains->frequency_hz;
        record.mains_v = mains->amplitude * s.level_v;
    }
    StageClock::mark_end_of("mains");

    if (reading.code != Code::none || !deserves_second_reading())
        return reading.code;
    const double noise_power = whole.last_fit().noise_power;
    second_input.is_linear = false;
    converters->run(frame.samples, second_input.envelope, second_input.weights);
    const Reading second = whole.read(second_input);
    if (second.code != Code::none || whole.last_fit().noise_power < noise_power) {
        describe(second, s, record);
        std::swap(input, second_input);
    }
    return second.code;
}

// The converters alone do better in bursts and dense crackle, which leave the predictor too little
// to go on, and in strong noise, where fitting a power line that is not there costs.
bool Receiver::Stages::deserves_second_reading() const
{
    const Fit& fit = whole.last_fit();
    if (!crackle_filter)
        return false;
    if (crackle_filter->found_crackle())
        return fit.noise_power > harmless_noise_power || !fit.bells.empty();
    return fast_noise_power(fit.residual) > harmless_noise_power;
}

void Receiver::Stages::describe(const Reading& reading, const Settings& s, Record& record) const
{
    const Fit& fit = whole.last_fit();
    const Placement& placement = fit.keying.placement;
    record.reason = reading.reason;
    record.margin_nats = reading.margin_nats;
    record.impulses = fit.bells.size();
    // A value holds the noise of both sides of the carrier, as a peak amplitude.
    const double band_hz = 1 / (steps_per_independent_value * step_s);
    record.noise_v = s.level_v * std::sqrt(fit.noise_power / 2 * noise_band_hz / band_hz);
    record.amplitude_v =
        when(reading.has_signal || reading.is_like_code, s.level_v * fit.keying.amplitude());
    const bool like_code = reading.is_like_code;
    record.nearest_code = like_code ? name(placement.pattern->code) : nullptr;
    record.transmitter = when(like_code, placement.pattern->transmitter);
    record.carrier_hz =
        when(like_code,
             s.carrier_hz +
                 fit.keying.coherent_turns_per_step().value_or(fit.keying.turns_per_step) / step_s);
    record.period_ms = when(like_code, std::round(10000 * step_s * placement.period()) / 10);
    record.elements = reading.elements;
}

Receiver::Receiver(const Settings& settings)
    : d_settings(validated(settings)),
      d_framer(settings.rate_hz, settings.window_s, settings.hop_s),
      d_stages(std::make_unique<Stages>(settings, d_framer.size())),
      d_cab(settings.confirm_s, settings.hold_s)
{
}

Receiver::~Receiver() = default;

void Receiver::configure(const Settings& settings)
{
    const Settings& s = validated(settings);
    const Settings& old = d_settings;
    std::optional<Framer> framer;
    if (s.rate_hz != old.rate_hz || s.window_s != old.window_s || s.hop_s != old.hop_s)
        framer = d_framer.restarted(s.rate_hz, s.window_s, s.hop_s);
    d_stages = std::make_unique<Stages>(s, framer ? framer->size() : d_framer.size());
    if (framer || s.carrier_hz != old.carrier_hz)
        d_cab.lose_code();
    if (framer)
        d_framer = std::move(*framer);
    d_cab.set_times(s.confirm_s, s.hold_s);
    d_settings = s;
}

Receiver::Record Receiver::receive(const Frame& frame)
{
    Record record;
    record.start_s = frame.start_s;
    record.end_s = frame.end_s;
    const Settings& s = d_settings;
    const Health health = check_health(frame.samples, frame.size, s.level_v, s.full_scale_v);
    record.reason =
        reason(health == Health::valid && has_dropout(frame) ? Health::silence : health);
    if (record.reason) {
        d_code = Code::none;
        d_cab.lose_code();
    } else {
        d_code = d_stages->read(frame, s, record);
        const bool may_be_changing = d_code == Code::none && d_cab.shows_code();
        d_cab.update(frame.end_s, d_code, may_be_changing ? d_stages->read_latest() : Code::none);
    }
    StageClock::mark_end_of("rereading");
    record.code = name(d_code);
    record.aspect = name(d_cab.aspect());
    return record;
}

} // namespace gr::trc::dsp::alsn
