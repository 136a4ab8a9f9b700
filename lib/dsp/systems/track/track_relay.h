// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/relay.h"
#include "dsp/systems/track/line_watch.h"
#include "dsp/systems/track/mean_period.h"
#include "dsp/systems/track/memory.h"
#include "dsp/systems/track/record.h"

#include <memory>

namespace gr::trc::dsp::track {

//! The relay with its memory: from each window's record to the track's state.
class TrackRelay
{
public:
    explicit TrackRelay(double failures_per_hour) : d_relay(failures_per_hour) {}

    // Each fills in the record's state, its evidence and, if the track is occupied, the reason.

    //! The margin is all that is known, and stands for the lines' evidence too.
    void update(Record& record);
    /*!
     * Also adds the window's measurements, unless the record already has a reason, as a damaged
     * window's does. `circuit` must be the same until restart().
     */
    void decide(const Circuit& circuit, const Surroundings& known, const Estimates& estimates,
                bool is_xi_printed, Record& record);
    //! Nothing can be decided in this window.
    void refuse(const std::string& reason, Record& record);

    void restart();
    //! What the relay was last given.
    const Relay::Reading& reading() const { return d_reading; }

private:
    void report(bool is_covered, Record& record) const;

    Relay d_relay;
    Relay::Reading d_reading;
    std::unique_ptr<Memory> d_memory;
    MeanPeriod d_period;
    LineWatch d_watch;
};

} // namespace gr::trc::dsp::track
