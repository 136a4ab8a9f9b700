// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/band_fit.h"
#include "dsp/systems/track/band_grid.h"

namespace gr::trc::dsp::track {

//! Finds the signal's frequencies, timing and shape on grids; the fit then refines them.
class SignalSearch
{
public:
    SignalSearch(const Circuit& circuit, const Band& band, BandFit& fit, BandGrid& grid);

    //! Searches the frequencies and the timing afresh, and keeps the better of old and new.
    void place_signal();
    //! Tries other duties and filters on a signal strong enough to tell them apart.
    void shape_signal();

private:
    float free_share(double frequency_hz) const;
    KeyedCarrier best_on_grid();
    void refine_signal();
    bool reshape_signal();

    const Circuit& d_circuit;
    const Band& d_band;
    BandFit& d_fit;
    BandGrid& d_grid;
    Wave d_first_timings, d_third_timings, d_matches;
};

} // namespace gr::trc::dsp::track
