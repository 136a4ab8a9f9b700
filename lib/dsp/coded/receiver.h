// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/coded/settings.h"
#include "dsp/core/framer.h"
#include "dsp/core/health.h"
#include "dsp/detect/code_holder.h"

#include <memory>

namespace gr::trc::dsp::coded {

/*!
 * Windows, input checks and the held indication, around a family's Reader. That has:
 *
 *     Settings, Record               derived from ReceiverSettings and Record
 *     hop_share                      the default hop, in windows
 *     checked(settings)              the settings with their defaults filled in, or an error
 *     Reader(settings, window_size)
 *     codes()                        those of the carrier in use
 *     read(samples, record)          fills in the record, and gives the rank for the indication
 *     forget()                       after damage
 */
template <class Reader>
class Receiver
{
public:
    using Settings = typename Reader::Settings;
    using Record = typename Reader::Record;

    explicit Receiver(const Settings& settings)
        : d_settings(Reader::checked(settings)),
          d_framer(d_settings.rate_hz, d_settings.window_s, hop_s(d_settings))
    {
        start(d_settings, d_framer);
    }

    const Settings& settings() const { return d_settings; }
    //! The indication starts afresh, and with a new rate, window or hop so do the windows.
    void configure(const Settings& settings)
    {
        const Settings next = Reader::checked(settings);
        const bool is_framed_alike = next.rate_hz == d_settings.rate_hz &&
                                     next.window_s == d_settings.window_s &&
                                     next.hop_s == d_settings.hop_s;
        start(next, is_framed_alike ? d_framer
                                    : d_framer.restarted(next.rate_hz, next.window_s, hop_s(next)));
    }
    double window_s() const { return d_settings.window_s; }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_framer.push(samples, count, [&](const Frame& frame) { on_record(read(frame)); });
    }

private:
    static double hop_s(const Settings& settings)
    {
        return settings.hop_s == 0 ? Reader::hop_share * settings.window_s : settings.hop_s;
    }

    void start(const Settings& settings, Framer framer)
    {
        d_reader = std::make_unique<Reader>(settings, framer.size());
        d_settings = settings;
        d_framer = std::move(framer);
        d_holder = {};
        d_holder.set_times(0, settings.hold_s);
    }

    Record read(const Frame& frame)
    {
        Record record;
        record.start_s = frame.start_s;
        record.end_s = frame.end_s;
        record.reason = reason(
            check_health(frame.samples, frame.size, d_settings.level_v, d_settings.full_scale_v));
        if (record.reason) {
            d_reader->forget();
            d_holder.lose_code();
            return record;
        }
        const CodeTable& codes = d_reader->codes();
        const int rank = d_reader->read(frame.samples, record);
        if (rank && !std::get<1>(codes[rank - 1]).empty())
            record.meaning = std::get<1>(codes[rank - 1]);
        d_holder.update(frame.end_s, rank, 0);
        if (d_holder.shown()) {
            const auto& [code, meaning, aspect, carrier_hz] = codes[d_holder.shown() - 1];
            record.indication = code;
            record.aspect = !aspect.empty() ? aspect : !meaning.empty() ? meaning : code;
        }
        return record;
    }

    Settings d_settings;
    Framer d_framer;
    std::unique_ptr<Reader> d_reader;
    CodeHolder d_holder;
};

} // namespace gr::trc::dsp::coded
