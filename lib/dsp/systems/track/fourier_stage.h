// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/observer.h"

namespace gr::trc::dsp::track {

//! What has known frequencies: adjacent circuits, the mains and the signal (Fig. 1: 5).
class FourierStage
{
public:
    void estimate(Observer& observer, Estimates& estimates);

private:
    std::vector<Line> d_lines;
};

} // namespace gr::trc::dsp::track
