// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/health.h"
#include "dsp/interference/harmonic_series.h"
#include "dsp/interference/impulses.h"
#include "dsp/systems/track/model.h"

namespace gr::trc::dsp::track {

//! One window at the working rate. A damaged one holds zeros.
struct Window {
    std::vector<float> samples_v;
    double rate_hz = 0;
    double start_s = 0;
    double end_s = 0;
    Health health = Health::valid;

    //! For a window that did not come through a Windower.
    void check(double level_v)
    {
        health = check_health(samples_v.data(), samples_v.size(), level_v, 0);
        if (health != Health::valid)
            std::fill(samples_v.begin(), samples_v.end(), 0.0F);
    }
};

//! What the signal branch found against each way of being fooled, as log-likelihood ratios.
struct Evidence {
    float above_threshold_nats = 0; //!< Against a residual just below the threshold.
    // For each main line, against steady lines of any size on the two others.
    float upper_sideband_nats = 0;
    float lower_sideband_nats = 0;
    float carrier_nats = 0;
    bool is_fading = false;
    //! A reason not to believe in the signal whatever its cost, or nullptr.
    const char* doubt = nullptr;
};

//! All that is known of a window. Each stage of Fig. 1 adds to it, and each branch has its copy.
struct Estimates {
    Impulses impulses;

    float noise_v = 0; //!< Near the carrier, as volts rms in noise_band_hz.
    std::optional<HarmonicSeries> mains;
    std::vector<KeyedCarrier> adjacent; //!< The strongest first.
    std::optional<HarmonicSeries> converter;
    BandModel band;

    // The signal branch only.
    cfloat free_signal_v = 0; //!< The signal's amplitude without its lower bound.
    float signal_error_v = 0; //!< Standard error of that amplitude's size.
    //! What the same model costs more with the signal cut down to a shunt's residual.
    float as_residual_nats = 0;
    Evidence evidence;

    float xi = 0;
    bool is_xi_printed = false;

    //! Forgets everything, but keeps the memory.
    void clear()
    {
        static const Estimates none;
        *this = none;
    }
};

} // namespace gr::trc::dsp::track
