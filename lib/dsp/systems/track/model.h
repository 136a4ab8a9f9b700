// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/band.h"

namespace gr::trc::dsp::track {

enum class Origin { unknown, mains, adjacent, converter };

//! What is expected of a parameter before the band is looked at.
struct Prior {
    double mean = 0;
    double deviation = INFINITY;

    double nats(double value) const { return square((value - mean) / deviation) / 2; }
};

//! A line may start or stop within the window, as when a converter is switched.
struct Gate {
    std::size_t off_before = 0; //!< Band samples.
    std::size_t off_after = 0;

    std::size_t off_count() const { return off_before + off_after; }
    bool is_open() const { return off_count() == 0; }
};

//! A line in the carrier's band. One of a known series is expected, and so costs little.
struct BandLine {
    Origin origin = Origin::unknown;
    double frequency_hz = 0;
    double sweep_hz_per_s = 0;
    cfloat amplitude_v = 0;
    Gate gate;
    Prior frequency, sweep;
    float expected_v2 = 0;    //!< From its neighbours in the series.
    bool is_outsized = false; //!< Far stronger than that, so its amplitude is free.

    void write(const Band& band, Wave& wave) const;
    bool has_free_amplitude() const { return origin == Origin::unknown || is_outsized; }
    //! Whether it stays so near a frequency for the whole window that the two cannot be parted.
    bool stays_on(double other_hz, const Band& band) const;
};

enum Blanking : char { kept, blanked_by_fit, blanked_before };

//! One hypothesis about the carrier's band: the paper's pseudo-signal, eq. (3) or (4).
struct BandModel {
    static constexpr std::size_t max_lines = 40;

    float noise_v2 = 0; //!< Of one band sample.
    //! Where the whole window's power steps, and so where lines are likely to be switched.
    Gate switching;
    std::optional<KeyedCarrier> signal;
    std::vector<BandLine> lines;
    //! Samples under a burst that no model covers are left out. One `Blanking` for each sample.
    std::vector<char> blanking;
};

/*!
 * The penalty of each part of a model, in nats: its improbability, and the share of the search that
 * noise would have filled as well. Without these, the model with more parts would always win.
 */
class Penalties
{
public:
    //! A blanked sample on its own costs both.
    static constexpr double burst_nats = 4.5;
    static constexpr double blanked_sample_nats = 3.5;
    static constexpr double outsized_nats = 4.5;
    static constexpr double sweep_nats = 3;
    static constexpr double gate_nats = 7;
    //! Above the 5 of a carrier that is off by half the keying, so that a doubt goes to that
    //! carrier.
    static constexpr double restart_nats = 9;

    Penalties(const Circuit& circuit, float noise_v2);

    //! The signal hypothesis has at least this amplitude.
    float min_signal_v() const { return d_min_signal_v; }
    //! The other may keep a residual up to this one. The threshold lies midway.
    float max_residual_v() const { return d_max_residual_v; }
    //! The log-likelihood ratio that a signal of this amplitude would earn in the noise.
    double signal_energy_nats(float amplitude_v) const;

    double unknown_line(double frequency_hz) const;
    double line(const BandLine& line) const;
    double detuning(double carrier_hz) const;
    //! The prior that has the slope of detuning() at this frequency.
    Prior carrier_prior(double carrier_hz) const;
    Prior modulation_prior() const;
    static double shape(const KeyingShape& shape);
    double signal(const KeyedCarrier& signal) const;
    //! The lines and the bursts.
    double interference(const BandModel& model) const;
    double total(const BandModel& model) const;

private:
    const Circuit* d_circuit;
    double d_nats_per_v2; // Of a steady line.
    double d_window_nats;
    double d_detuning_hz;
    double d_search_nats;
    float d_min_signal_v;
    float d_max_residual_v;
};

} // namespace gr::trc::dsp::track
