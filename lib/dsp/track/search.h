#pragma once

#include "dsp/track/band_fit.h"

namespace gr::trc::dsp::track {

//! Finds what a fit still lacks, on a grid; the fit then refines it by Newton steps.
class BandSearch
{
public:
    //! So many unknown lines are believed; more may be the peaks of coloured noise.
    static constexpr int trusted_lines = 3;

    BandSearch(const Circuit& circuit, Band& band, BandFit& fit);

    //! Searches the signal's frequency and timing afresh, and keeps the better of old and new.
    void place_signal();
    //! Tries other duties and filters on a signal strong enough to tell them apart.
    void shape_signal();
    //! Adds unknown lines and bursts for as long as they pay their price (Mamandipoor et al.,
    //! "Newtonized orthogonal matching pursuit").
    void pursue_lines(std::size_t most = BandModel::most_lines);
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
        double gain_nats = -INFINITY; // Less its price.
    };

    void transform(const Wave& wave);
    std::size_t bin_of(double frequency_hz) const;
    //! The correlation of the transformed wave with a line, phase 0 at the window's middle.
    cfloat correlation(double frequency_hz) const;
    float free_share(double frequency_hz) const;
    KeyedCarrier best_on_grid();
    void refine_signal();
    bool reshape_signal();
    Candidate strongest_line(double sweep_hz_per_s, const Gate& gate = {});
    Candidate next_line();
    bool is_broad(double frequency_hz, double peak_nats) const;
    bool adopt(const BandLine& line);

    const Circuit& d_circuit;
    Band& d_band;
    BandFit& d_fit;
    ComplexFft d_fft;
    double d_grid_hz;
    std::vector<cfloat> d_centring;
    std::vector<float> d_power, d_hann;
    Wave d_wave;
    BandModel d_kept, d_trial;
    Wave d_first_timings, d_third_timings, d_matches;
};

} // namespace gr::trc::dsp::track
