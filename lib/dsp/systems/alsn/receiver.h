// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/detect/code_holder.h"
#include "dsp/systems/alsn/codes.h"

#include <memory>

namespace gr::trc::dsp::alsn {

//! The lamp, from the most restrictive to the most permissive.
enum class Aspect { red, red_yellow, white, yellow, green };

//! Volts in; for each window the code, the cab's aspect and what a maintainer measures.
class Receiver
{
public:
    using Settings = alsn_receiver_settings;
    using Record = alsn_record;

    explicit Receiver(const Settings& settings);
    ~Receiver();

    const Settings& settings() const { return d_settings; }
    double window_s() const { return d_settings.window_s; }
    /*!
     * Time runs on. Another rate, window or hop starts a new window, and that or another carrier
     * counts as a loss of the code.
     */
    void configure(const Settings& settings);

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_framer.push(samples, count, [&](const Frame& frame) { on_record(receive(frame)); });
    }

    // Those of the last record.
    int code() const { return d_code; }
    Aspect aspect() const;

private:
    struct Stages;

    Record receive(const Frame& frame);

    Settings d_settings;
    Framer d_framer;
    std::unique_ptr<Stages> d_stages;
    CodeHolder d_lamp;
    int d_code = none;
};

} // namespace gr::trc::dsp::alsn
