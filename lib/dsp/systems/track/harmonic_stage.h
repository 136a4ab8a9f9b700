// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/observation.h"
#include "dsp/systems/track/search.h"

namespace gr::trc::dsp::track {

/*!
 * Explains the carrier's band under both hypotheses.
 *
 * With the signal, its amplitude is at least Penalties::min_signal_v(). Without it, the cheapest of
 * three accounts is taken: lines alone, a residual of at most Penalties::max_residual_v(), and,
 * where the candidate is vetoed, a rival that sends the same wave.
 */
class BandEstimator
{
public:
    //! The circuit must outlive it.
    explicit BandEstimator(const Circuit& circuit) : d_search(circuit) {}

    //! The signal beside what is plain in the spectrum (Fig. 1: 5 to 9).
    void fit_signal(const Observation& seen, const Surroundings& known, Estimates& estimates);
    //! That, together with the lines of unknown frequency (Fig. 1: 10 to 13).
    void fit_all(const Observation& seen, const Surroundings& known, Estimates& estimates);

private:
    void start(const Observation& seen, const BandModel& model);
    //! Fills in both branches from the fit, whose signal has a free amplitude.
    void conclude(const Observation& seen, const Surroundings& known, bool with_search,
                  Estimates& estimates);
    void keep(Explanation& explanation);

    BandSearch d_search;
};

} // namespace gr::trc::dsp::track
