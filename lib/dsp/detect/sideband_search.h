// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/periodic_fit.h"

namespace gr::trc::dsp {

/*!
 * Finds a keyed or shifted carrier of unknown modulation frequency, and fits it.
 *
 * The band is taken apart into lines, the strongest first. Two of like size are taken for the
 * sidebands of order +-k, which gives the carrier and the modulation. The frequencies are not tied
 * to any code, so a modulation that is no code is fitted as what it is: the general rival.
 */
class SidebandSearch
{
public:
    struct Range {
        double offset_hz;    //!< Where the carrier should be.
        double tolerance_hz; //!< From there.
        double min_modulation_hz, max_modulation_hz;
        double reach_hz; //!< How far from the carrier the strong sidebands can lie.
    };

    SidebandSearch(const Passband& band, const Waveform& waveform, const Range& range);

    //! False if no two lines could be sidebands. Else fit() holds the best signal.
    bool run(const Wave& envelope);
    PeriodicFit& fit() { return d_fit; }
    const Passband& band() const { return d_fit.band(); }
    //! The lines and impulses of the band, the signal's own included, and the noise between them.
    const std::vector<BandInterference::Component>& found() const { return d_scout.components(); }
    double noise_power() const { return d_noise_power; }

private:
    struct Candidate {
        Periodic signal;
        double amplitude;
        double sideband;           //!< The lesser of the two lines.
        std::vector<double> lines; //!< The sizes that it predicts, from the order 0 up.
        double score = 0;
    };

    void scout(const Wave& envelope);
    void pair_with_earlier_lines();
    void rank_candidates();
    bool is_in_tune(const Candidate& candidate) const;
    void fit_candidate(const Wave& envelope, const Candidate& candidate);
    Periodic with_timing_and_duty(const Wave& envelope, Periodic signal);

    Waveform d_waveform;
    Range d_range;
    BandInterference d_scout;
    PeriodicFit d_fit;
    std::vector<Candidate> d_candidates; //!< The best first.
    double d_noise_power = 0;
};

} // namespace gr::trc::dsp
