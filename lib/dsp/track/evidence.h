#pragma once

#include "dsp/track/doubts.h"

namespace gr::trc::dsp::track {

/*!
 * Cross-examines a fitted signal for the relay.
 *
 * The margin prices a look-alike as unlikely, which is right for one window. But a look-alike that
 * is there stays there, so the relay needs evidence that holds however strong it is.
 */
class EvidenceWeigher
{
public:
    //! Reads the observer's fit of the signal hypothesis.
    void weigh(Observer& observer, Estimates& estimates);

private:
    Doubter d_doubter;
};

} // namespace gr::trc::dsp::track
