// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/systems/cdma/decider.h"

namespace gr::trc::dsp::cdma {

//! The default receiver. Each window stands alone, so damage in one cannot reach the next.
class Receiver
{
public:
    using Settings = cdma_receiver_settings;
    using Record = cdma_record;

    explicit Receiver(const Settings& settings);

    const Settings& settings() const { return d_settings; }
    //! A new rate or hop starts the windows afresh at the next sample.
    void configure(const Settings& settings);
    double window_s() const { return cdma::window_s; }

    template <class OnRecord>
    void push(const float* samples, std::size_t count, OnRecord&& on_record)
    {
        d_framer.push(samples, count, [&](const Frame& frame) { on_record(read(frame)); });
    }

private:
    Decision decide(const Frame& frame);
    Record read(const Frame& frame);

    Settings d_settings;
    Framer d_framer;
    FrontEnd d_front_end;
    Decider d_decider;
};

} // namespace gr::trc::dsp::cdma
