// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/estimates.h"

namespace gr::trc::dsp::track {

/*!
 * Samples are read in steps of 2^-21 of their peak. A stage can then put back what the one before
 * it took out, and gets the very same numbers in spite of a float's rounding.
 */
float reading_step_v(const std::vector<float>& samples_v);

//! `step` is a power of two.
void round_to_steps(const float* samples, std::size_t count, float step, float* rounded);

/*!
 * A window without its impulses, as the later stages see it: the spectrum, its lines, the noise
 * and the carrier's band (Fig. 1: 3, 4).
 */
class Observation
{
public:
    //! The circuit must outlive it.
    explicit Observation(const Circuit& circuit);

    void load(const std::vector<float>& samples_v, float step_v,
              const std::vector<Impulse>& pulses);

    const Circuit& circuit() const { return d_circuit; }
    const Spectrum& spectrum() const { return d_spectrum; }
    const std::vector<Line>& lines() const { return d_lines; }
    //! The signal, if its main lines stand out in the spectrum.
    const std::optional<KeyedCarrier>& own() const { return d_own; }
    const Band& band() const { return d_band; }
    const Wave& band_v() const { return d_band_v; }
    //! The spectrum's floor near the carrier.
    float floor_v2() const { return d_floor_v2; }
    //! The noise on the carrier, as volts rms in noise_band_hz.
    float noise_v() const { return d_noise_v; }
    //! The same for the noise of a band sample.
    float noise_v(float band_noise_v2) const;
    //! A signal can be no stronger than the weakest of its three main lines allows.
    float max_signal_v() const { return d_max_signal_v; }
    //! A model with no parts yet, and with the noise to weigh them against.
    const BandModel& empty_model() const { return d_empty_model; }

private:
    void analyse();
    void measure_noise();
    void mark_blanked(const std::vector<Impulse>& pulses);
    float local_floor_v2(double frequency_hz) const;
    //! A hump of noise narrower than the spectrum's blocks would pass for a crowd of lines.
    void drop_peaks_of_noise();
    float min_noise_v2(float amplitude_v) const;
    float peak_v(double frequency_hz, double reach_hz) const;

    const Circuit& d_circuit;
    Spectrum d_spectrum;
    Band d_band;
    std::vector<float> d_samples_v, d_taper;
    std::vector<Line> d_lines;
    std::optional<KeyedCarrier> d_own;
    Wave d_band_v;
    BandModel d_empty_model;
    float d_floor_v2 = 0, d_noise_v = 0, d_max_signal_v = 0;
};

} // namespace gr::trc::dsp::track
