// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/signal_search.h"

namespace gr::trc::dsp::track {

//! Finds the lines and bursts that a fit still lacks, on a grid; the fit then refines them by
//! Newton steps.
class BandSearch
{
public:
    //! So many unknown lines are believed; more may be the peaks of coloured noise.
    static constexpr int trusted_lines = 3;

    //! The circuit must outlive the search.
    explicit BandSearch(const Circuit& circuit);
    BandSearch(const BandSearch&) = delete;
    BandSearch& operator=(const BandSearch&) = delete;

    const Circuit& circuit() const { return d_circuit; }
    Band& band() { return d_band; }
    BandFit& fit() { return d_fit; }
    BandGrid& grid() { return d_grid; }

    SignalSearch& signal() { return d_signal; }
    //! Adds unknown lines and bursts for as long as they pay their penalty (Mamandipoor et al.,
    //! "Newtonized orthogonal matching pursuit").
    void pursue_lines(std::size_t max_count = BandModel::max_lines);
    //! A long burst may be lines that start or stop, which cannot be seen while it is blanked.
    void reconsider_bursts(const Wave& samples);
    //! Newton steps on every part, until they gain little.
    void settle(bool with_bursts = true);
    //! How many times the assumed noise the residual holds near the carrier; 1 if no more than
    //! chance.
    float excess_noise();

private:
    struct Candidate {
        BandLine line;
        double gain_nats = -INFINITY; // Less its penalty.
    };

    Candidate strongest_line(double sweep_hz_per_s, const Gate& gate = {});
    Candidate next_line();
    bool is_broad(double frequency_hz, double peak_nats) const;
    bool adopt(const BandLine& line);

    const Circuit& d_circuit;
    Band d_band;
    BandFit d_fit;
    BandGrid d_grid;
    SignalSearch d_signal;
    std::vector<float> d_hann;
    Wave d_wave;
    BandModel d_kept, d_trial;
};

} // namespace gr::trc::dsp::track
