// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"
#include "dsp/systems/track/search.h"

namespace gr::trc::dsp::track {

/*!
 * What the earlier windows showed: the signal's amplitude, phase, timing and frequencies, and the
 * lines of the mains and the converter in its band.
 *
 * A window on its own must search for the signal, and pays for that. With the signal s known, the
 * test is that of eq. (12) of Panchenko et al., with the lines z fitted under each hypothesis:
 *
 *     min_z |u - s - z|^2 / noise + penalties  <  min_z |u - residual - z|^2 / noise + penalties
 */
class Memory
{
public:
    explicit Memory(const Circuit& circuit) : d_circuit(circuit), d_search(d_circuit) {}

    //! Takes in a window that has the signal. `share` is the part of it that is fresh. Unless it
    //! `is_sure`, a window that breaks the phase is outvoted at first.
    void learn(double middle_s, double share, bool is_sure, const Estimates& estimates);
    //! Whether a signal has the phase, timing and frequencies that the earlier windows predict.
    bool expects(double middle_s, const KeyedCarrier& measured) const;
    //! Whether it is surely weaker than it was, and a line is not surely above its bound. Or,
    //! unless the window `is_sure`, whether a line that was plain no longer counts for it.
    bool has_fallen(const Candidate& candidate, bool is_sure) const;
    void forget() { d_middle_s.reset(); }
    //! Whether the signal is still there, up to the window's end.
    bool confirms(double middle_s, const Estimates& estimates);

private:
    KeyedCarrier predict_signal(double middle_s) const;
    std::vector<BandLine> predict_lines(double middle_s) const;
    //! The signal with the one jump of phase and timing that suits the window best, if it goes on
    //! after it.
    std::optional<Wave> with_jump(KeyedCarrier signal, const Wave& own_v, const BandModel& model);
    //! Leaves the best fit in the search, and returns its cost.
    double fit_lines(const Wave& band_v, const Wave& wave, float gain,
                     const std::vector<BandModel>& starts);
    bool explains(const Wave& wave, double penalty_nats, const Wave& band_v,
                  const std::vector<BandModel>& starts);

    Circuit d_circuit;
    BandSearch d_search;
    std::optional<double> d_middle_s; //!< Of the last window that was learnt.
    KeyedCarrier d_signal;
    std::vector<BandLine> d_lines;
    float d_last_size_v = 0; //!< Follows a fading signal more closely than d_signal does.
    float d_plain_nats = 0;  //!< The weakest line's evidence at its best of late.
    float d_noise_v2 = 0;
    double d_outvoted_windows = 0;
    Wave d_rest_v;
};

} // namespace gr::trc::dsp::track
