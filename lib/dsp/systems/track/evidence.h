// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/doubts.h"

namespace gr::trc::dsp::track {

/*!
 * Cross-examines a fitted signal for the relay.
 *
 * The margin penalties a look-alike as unlikely, which is right for one window. But a look-alike
 * that is there stays there, so the relay needs evidence that holds however strong it is.
 */
class EvidenceWeigher
{
public:
    //! Completes the estimates from the observer's fit, whose signal has a free amplitude so far.
    void weigh(Observer& observer, Estimates& estimates);

private:
    Doubter d_doubter;
};

} // namespace gr::trc::dsp::track
