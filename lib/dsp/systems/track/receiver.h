// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/components.h"
#include "dsp/systems/track/record.h"
#include "dsp/systems/track/windower.h"

#include "dsp/detect/relay.h"

#include <functional>
#include <memory>

namespace gr::trc::dsp::track {

//! Fig. 1 of Panchenko et al. and the track relay, from samples at any rate to records.
class Receiver
{
public:
    using Settings = receiver_settings;
    using Record = track::Record;

    explicit Receiver(const Settings& settings);
    ~Receiver();

    const Settings& settings() const { return d_settings; }
    //! Starts a new window, as occupied: the evidence so far was for other settings.
    void configure(const Settings& settings);
    double window_s() const { return d_settings.window_s; }

    void push(const float* samples, std::size_t count,
              const std::function<void(const Record&)>& on_record);

    /*!
     * The input taken apart under the hypothesis that explains it, at the input's rate. Call it for
     * every record: each call gives the samples since the last one, up to the record's end.
     */
    const Components& components();

    //! What the relay was given for the last record.
    const Relay::Reading& relay_reading() const;

private:
    struct Chain;

    Settings d_settings;
    std::unique_ptr<Chain> d_chain;
    Components d_components;
    double d_components_end_s = 0;
};

} // namespace gr::trc::dsp::track
