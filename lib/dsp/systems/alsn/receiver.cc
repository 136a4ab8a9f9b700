// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/core/stage_clock.h"
#include "dsp/systems/alsn/converters.h"
#include "dsp/systems/alsn/dropout.h"
#include "dsp/systems/alsn/mains_band.h"
#include "dsp/systems/alsn/reader.h"
#include "dsp/systems/alsn/spike_filter.h"

namespace gr::trc::dsp::alsn {

namespace {

constexpr double max_window_s = 8;
// In squared levels: a signal at the level is read without fail in this much noise.
constexpr double harmless_noise_power = 0.03;

std::size_t one_cycle_steps(const std::vector<KeyingPattern>& patterns)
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
    require_between("window", s.window_s, one_cycle_s(make_patterns(s.timings)), max_window_s,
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

void describe(const Reading& reading, const Fit& fit, const alsn_receiver_settings& s,
              alsn_record& record)
{
    const PulseTrain& train = fit.train;
    const KeyingPattern& pattern = *train.placement.pattern;
    record.reason = reading.reason;
    record.margin_nats = reading.margin_nats;
    record.impulses = fit.impulses.size();
    // A value holds the noise of both sides of the carrier, as a peak amplitude.
    const double band_hz = 1 / (EnvelopeFilter::steps_per_independent_value * step_s);
    record.noise_v = s.level_v * std::sqrt(reading.noise_power / 2 * noise_band_hz / band_hz);
    const bool like_code = !reading.elements.empty();
    record.amplitude_v = when(reading.has_signal || like_code, s.level_v * train.amplitude());
    record.nearest_code = like_code ? code_name(pattern.rank) : nullptr;
    record.transmitter = when(like_code, pattern.transmitter);
    record.carrier_hz = when(like_code, s.carrier_hz + train.fit_phases().turns_per_step / step_s);
    record.period_ms = when(like_code, std::round(10000 * step_s * train.placement.period()) / 10);
    record.elements = reading.elements;
}

} // namespace

//! Everything that is built from the settings.
struct Receiver::Stages {
    Stages(const Settings& s, std::size_t window_samples)
        : patterns(make_patterns(s.timings)),
          filter(s.rate_hz, s.carrier_hz, step_s, window_samples),
          mains_band(s.rate_hz, s.carrier_hz, window_samples),
          whole(s, patterns, filter.size(), true),
          latest(s, patterns, std::min(one_cycle_steps(patterns), filter.size()), false)
    {
        if (s.receiver == "auto")
            spike_filter.emplace(s.rate_hz, s.level_v, window_samples);
        if (s.receiver != "joint")
            converters.emplace(s.rate_hz, s.carrier_hz, s.level_v, window_samples);
    }

    int read(const Frame& frame, const Settings& s, Record& record);

    const std::vector<KeyingPattern> patterns;
    std::optional<SpikeFilter> spike_filter;
    std::optional<Converters> converters;
    EnvelopeFilter filter;
    MainsBand mains_band;
    Reader whole, latest;
    Input input;
};

int Receiver::Stages::read(const Frame& frame, const Settings& s, Record& record)
{
    StageClock::mark_end_of("window");
    const float* window = spike_filter ? spike_filter->clean(frame) : frame.samples;
    StageClock::mark_end_of("crackle");
    const double gain = spike_filter ? 1 : 1 / s.level_v;
    input.is_linear = s.receiver != "nonlinear";
    if (input.is_linear) {
        filter.run(window, gain, input.envelope);
        input.weights.assign(filter.size(), 1);
    } else {
        converters->run(window, input.envelope, input.weights);
    }
    StageClock::mark_end_of("baseband");
    const Reading first = whole.read(input);
    StageClock::mark_end_of("fit");
    describe(first, whole.fit(), s, record);
    if (const auto mains = mains_band.measure(window, gain, whole.fit())) {
        record.mains_hz = mains->frequency_hz;
        record.mains_v = std::abs(mains->amplitude_v) * s.level_v;
    }
    StageClock::mark_end_of("mains");

    // The converters alone do better in bursts and dense spikes, which cannot be taken out one by
    // one, and in strong noise, where fitting a power line that is not there costs.
    const bool deserves_second_reading =
        spike_filter && (first.noise_power > harmless_noise_power || spike_filter->found_spikes());
    if (first.code != none || !deserves_second_reading)
        return first.code;
    const double residual_power = whole.fit().residual_power;
    Input second_input;
    second_input.is_linear = false;
    converters->run(frame.samples, second_input.envelope, second_input.weights);
    const Reading second = whole.read(second_input);
    if (second.code != none || whole.fit().residual_power < residual_power) {
        describe(second, whole.fit(), s, record);
        input = std::move(second_input);
    }
    return second.code;
}

Receiver::Receiver(const Settings& settings)
    : d_settings(validated(settings)),
      d_framer(settings.rate_hz, settings.window_s, settings.hop_s),
      d_stages(std::make_unique<Stages>(settings, d_framer.size()))
{
    d_lamp.set_times(settings.confirm_s, settings.hold_s);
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
        d_lamp.lose_code();
    if (framer)
        d_framer = std::move(*framer);
    d_lamp.set_times(s.confirm_s, s.hold_s);
    d_settings = s;
}

Aspect Receiver::aspect() const
{
    constexpr Aspect shown[] = {Aspect::red, Aspect::red_yellow, Aspect::yellow, Aspect::green};
    const bool is_lost = d_lamp.shown() == none && d_lamp.last_shown() >= yellow;
    return is_lost ? Aspect::white : shown[d_lamp.shown()];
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
        d_code = none;
        d_lamp.lose_code();
    } else {
        d_code = d_stages->read(frame, s, record);
        const bool may_be_changing = d_code == none && d_lamp.shown() != none;
        d_lamp.update(frame.end_s, d_code,
                      may_be_changing ? d_stages->latest.read(d_stages->input).code : none);
    }
    StageClock::mark_end_of("rereading");
    static constexpr const char* aspects[] = {"red", "red-yellow", "white", "yellow", "green"};
    record.code = code_name(d_code);
    record.aspect = aspects[static_cast<int>(aspect())];
    return record;
}

} // namespace gr::trc::dsp::alsn
