#include "dsp/cdma/receiver.h"

#include "dsp/health.h"

namespace gr::trc::dsp::cdma {
namespace {

//! An impulse is this much greater than the level, and than the word beneath it.
constexpr double least_impulse_ratio = 3;

const Receiver::Settings& checked(const Receiver::Settings& settings)
{
    check(settings);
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
    check(settings);
    if (settings.rate_hz != d_settings.rate_hz || settings.hop_s != d_settings.hop_s) {
        d_framer = Framer(settings.rate_hz, cdma::window_s, settings.hop_s, d_framer.position());
        d_front_end = FrontEnd(d_framer.size(), settings.rate_hz);
    }
    if (settings.commands != d_settings.commands)
        d_decider = Decider(words_of(settings.commands));
    d_settings = settings;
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

    Decision decision = d_decider.decide(d_front_end.run(frame.samples, 1 / level_v));
    record.impulse = decision.interference.impulse_shapes > 0;
    // Taking impulses out beforehand is the second choice: a stretch of a word can pass for one.
    if (const Band* band =
            decision.is_doubtful() ? d_front_end.without_impulses(least_impulse_ratio) : nullptr) {
        Decision second = d_decider.decide(*band);
        if (!second.is_doubtful() &&
            d_front_end.impulse_peak() > least_impulse_ratio * second.match.amplitude) {
            decision = std::move(second);
            record.impulse = true;
        }
    }
    record.reason = reason(decision.verdict);
    if (decision.holds_word()) {
        set_word(record, decision.word);
        record.carrier_hz = d_front_end.input_hz(decision.interference.carrier_offset_hz);
    }
    if (decision.verdict == Verdict::received)
        set_command(record, d_settings.commands, decision.match.entry);
    if (decision.verdict != Verdict::no_signal && decision.verdict != Verdict::too_noisy) {
        set_amplitude(record, decision.match.amplitude * level_v, level_v);
        record.margin_nats = decision.margin_nats;
    }

    // A complex amplitude holds twice the power of the real signal that it stands for.
    record.noise_v =
        level_v * std::sqrt(decision.noise_energy / 2 * noise_band_hz / baseband_rate_hz);
    for (const Tone& tone : decision.interference.tones)
        if (const double gain = d_front_end.gain(tone.offset_hz); gain > 0.05)
            record.tones.push_back({static_cast<float>(d_front_end.input_hz(tone.offset_hz)),
                                    static_cast<float>(tone.amplitude * level_v / gain)});
    return record;
}

} // namespace gr::trc::dsp::cdma
