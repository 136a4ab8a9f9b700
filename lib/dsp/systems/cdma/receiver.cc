// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/receiver.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/core/stage_clock.h"

namespace gr::trc::dsp::cdma {
namespace {

//! An impulse is this much greater than the level, and than the word beneath it.
constexpr double min_impulse_ratio = 3;

const Receiver::Settings& checked(const Receiver::Settings& settings)
{
    check(settings);
    require_between("margin", settings.margin_nats, 6, 50, "nats");
    return settings;
}

} // namespace

Receiver::Receiver(const Settings& settings)
    : d_settings(checked(settings)), d_framer(settings.rate_hz, cdma::window_s, settings.hop_s),
      d_front_end(d_framer.size(), settings.rate_hz), d_decider(words_of(settings.commands))
{
}

void Receiver::configure(const Settings& settings)
{
    checked(settings);
    if (settings.rate_hz != d_settings.rate_hz || settings.hop_s != d_settings.hop_s) {
        d_framer = d_framer.restarted(settings.rate_hz, cdma::window_s, settings.hop_s);
        d_front_end = FrontEnd(d_framer.size(), settings.rate_hz);
    }
    if (settings.commands != d_settings.commands)
        d_decider = Decider(words_of(settings.commands));
    d_settings = settings;
}

Decision Receiver::decide(const Frame& frame)
{
    StageClock::mark_end_of("window");
    const Band& band = d_front_end.run(frame.samples, 1 / d_settings.level_v);
    const auto decide_in_band = [&] {
        StageClock::mark_end_of("baseband");
        Decision decision =
            d_decider.decide(band, d_settings.level_fraction, d_settings.margin_nats);
        StageClock::mark_end_of("fit");
        return decision;
    };
    const Decision first = decide_in_band();
    if (!first.is_doubtful() && !first.has_impulse)
        return first;

    // Taking impulses out comes second, since a stretch of a word can pass for one.
    const double word_peak = first.verdict == Verdict::received ? first.amplitude : 1;
    const double impulse_peak = d_front_end.remove_impulses(min_impulse_ratio * word_peak);
    StageClock::mark_end_of("impulses");
    if (impulse_peak == 0)
        return first;
    Decision second = decide_in_band();
    second.has_impulse = true;
    const bool is_valid =
        !second.is_doubtful() && impulse_peak > min_impulse_ratio * second.amplitude;
    return is_valid && (first.is_doubtful() || second.verdict == first.verdict) ? second : first;
}

Receiver::Record Receiver::read(const Frame& frame)
{
    const double level_v = d_settings.level_v;
    Record record;
    record.start_s = frame.start_s;
    record.end_s = frame.end_s;
    record.reason =
        reason(check_health(frame.samples, frame.size, level_v, d_settings.full_scale_v));
    if (record.reason)
        return record;

    const Decision decision = decide(frame);
    record.has_impulse = decision.has_impulse;
    record.reason = reason(decision.verdict);
    if (decision.holds_word()) {
        set_word(record, decision.word);
        record.carrier_hz = d_front_end.input_hz(decision.carrier_offset_hz);
    }
    if (decision.verdict == Verdict::received)
        set_command(record, d_settings.commands, decision.entry);
    if (decision.verdict != Verdict::no_signal && decision.verdict != Verdict::too_noisy) {
        set_amplitude(record, decision.amplitude * level_v, level_v);
        record.margin_nats = decision.margin_nats;
    }

    // A complex amplitude holds twice the power of the real signal that it stands for.
    record.noise_v =
        level_v * std::sqrt(decision.noise_energy / 2 * noise_band_hz / baseband_rate_hz);
    for (const Tone& tone : decision.tones)
        if (const double gain = filter_gain(tone.offset_hz); gain > 0.05)
            record.tones.push_back({static_cast<float>(d_front_end.input_hz(tone.offset_hz)),
                                    static_cast<float>(tone.amplitude * level_v / gain)});
    return record;
}

} // namespace gr::trc::dsp::cdma
