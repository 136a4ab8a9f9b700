// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/evidence.h"

namespace gr::trc::dsp::track {

//! Lines of unknown frequency, under either hypothesis (Fig. 1: 10, 11).
class HarmonicStage
{
public:
    //! What the branches share: the converter's series, a first fit, and the noise that it leaves.
    void prepare(Observer& observer, Estimates& estimates);
    //! Completes a prepared model, with the signal or without it.
    void fit(Observer& observer, bool with_signal, Estimates& estimates);

private:
    std::vector<Line> d_lines;
    EvidenceWeigher d_weigher;
};

} // namespace gr::trc::dsp::track
