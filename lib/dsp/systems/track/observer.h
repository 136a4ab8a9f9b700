// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/analysis.h"
#include "dsp/systems/track/search.h"

namespace gr::trc::dsp::track {

/*!
 * A window without its impulses, as the later stages see it: the spectrum, its lines, the noise
 * and the carrier's band (Fig. 1: 3, 4). It also holds the tools that fit the band.
 */
class Observer
{
public:
    explicit Observer(const Circuit& circuit);
    Observer(const Observer&) = delete;
    Observer& operator=(const Observer&) = delete;

    //! First step: the spectrum of the window as it came, which the impulse estimator needs.
    const Spectrum& look_at(const Window& window);
    //! Second step: everything else.
    void take_out(const Window& window, const Impulses& impulses);

    const Circuit& circuit() const { return d_circuit; }
    const Spectrum& spectrum() const { return d_spectrum; }
    const std::vector<Line>& lines() const { return d_lines; }
    //! The signal, if its three main lines stand out in the spectrum.
    const std::optional<KeyedCarrier>& own() const { return d_own; }
    Band& band() { return d_band; }
    const Band& band() const { return d_band; }
    const Wave& band_samples() const { return d_band_samples; }
    BandFit& fit() { return d_fit; }
    BandSearch& search() { return d_search; }

    //! The spectrum's floor near the carrier.
    float floor_v2() const { return d_floor_v2; }
    //! A floor as the noise of a band sample, and back.
    float band_noise_v2(float floor_v2) const;
    float floor_of(float band_noise_v2) const;
    //! A signal can be no stronger than the weakest of its three main lines allows.
    float max_signal_v() const;
    //! Starts the estimates of the band: no parts yet, and the noise to weigh them against.
    void begin(Estimates& estimates) const;

private:
    float local_floor_v2(double frequency_hz) const;
    //! A hump of noise narrower than the spectrum's blocks would pass for a crowd of lines.
    void drop_peaks_of_noise();
    float min_noise_v2(float amplitude_v) const;
    float peak_v(double frequency_hz, double reach_hz) const;

    Circuit d_circuit;
    Spectrum d_spectrum;
    Band d_band;
    BandFit d_fit;
    BandSearch d_search;
    std::vector<float> d_rest_v;
    std::vector<float> d_taper;
    std::vector<Line> d_lines;
    std::optional<KeyedCarrier> d_own;
    Wave d_band_samples;
    float d_floor_v2 = 0;
    Gate d_switching;
};

} // namespace gr::trc::dsp::track
