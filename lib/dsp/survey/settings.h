// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/trc/types/alsn.h>
#include <gnuradio/trc/types/cdma.h>

namespace gr::trc::dsp::survey {

//! What to look for. An empty list leaves its system out.
struct Settings {
    double rate_hz = 5000;
    double window_s = 1;
    double full_scale_v = 0;
    std::vector<double> carriers_hz;
    std::vector<double> modulations_hz;
    std::vector<double> alsn_carriers_hz;
    alsn_timings timings = kptsh_timings();
    std::vector<cdma_command> commands;

    template <class Visit>
    void fields(Visit&& visit)
    {
        visit("rate", rate_hz, "Sample rate, Hz.");
        visit("window", window_s, "The step of time, s; less than 1 only for shorter input.");
        visit("full_scale", full_scale_v, "Where the input clips, V; 0 if unknown.");
        visit("carriers", carriers_hz, "Carriers of track circuits, Hz.");
        visit("modulations", modulations_hz, "Their keying frequencies, Hz.");
        visit("alsn_carriers", alsn_carriers_hz, "Carriers of ALSN, Hz.");
        visit("timings", timings, "Pulses and gaps of each ALSN transmitter's codes, s.");
        visit("commands", commands, "The CDMA cab signal's table of commands.");
    }
};

} // namespace gr::trc::dsp::survey
