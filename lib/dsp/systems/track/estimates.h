// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/interference/harmonic_series.h"
#include "dsp/interference/impulse_fit.h"
#include "dsp/systems/track/model.h"

#include <array>
#include <string>

namespace gr::trc::dsp::track {

//! One window at the working rate. A damaged one holds zeros.
struct Window {
    std::vector<float> samples_v;
    double rate_hz = 0;
    double start_s = 0;
    double end_s = 0;
    std::optional<std::string> damage; //!< The reason for a record.
};

//! What the first stages find, which holds under both hypotheses.
struct Surroundings {
    std::vector<Impulse> pulses;
    int spike_count = 0;
    float impulse_v = 0; //!< The tallest pulse or spike.
    std::optional<HarmonicSeries> mains;
    std::vector<KeyedCarrier> adjacent; //!< The strongest first.
};

//! The carrier or a first sideband as it arrives, with whatever lies on it.
struct MainLine {
    double frequency_hz = 0;
    float size_v = 0;
    float error_v = 0; //!< Of the complex amplitude. 0 if its size says nothing of the signal.
    float bound_v = 0; //!< The most that a residual could put there.
};

//! What repeats with the candidate's keying, whether it is the signal's own or foreign.
struct Period {
    static constexpr int orders = 4;
    //! What repeats two to eight times as slowly has lines near one of these orders, on both sides.
    static constexpr std::array<double, 3> between_orders = {1. / 2, 1. / 3, 2. / 5};

    //! Of orders -4 to 4, for a carrier of phase 0 and a pulse at time 0. Empty if not measured.
    Wave lines_v;
    std::array<float, 3> between_v2{}; //!< The weaker side's foreign power.
    float error_v = 0;                 //!< Of a line's complex amplitude.
    float flaw_v = 0;                  //!< How far a real generator may be from any keying.
};

//! The best match to the signal, with a free amplitude, and what speaks for and against it.
struct Candidate {
    KeyedCarrier keyed;
    float error_v = 0; //!< Standard error of the amplitude's size.
    //! For the carrier and the two sidebands: see weigh_lines().
    std::array<float, 3> line_nats{};
    bool is_covered = false;     //!< A foreign line lies on one of those three.
    bool is_accompanied = false; //!< A stronger line from no known source lies beside them.
    bool is_fading = false;
    //! Why the no-signal hypothesis may claim the same wave, as the reason for a record.
    std::optional<std::string> veto = std::nullopt;
    std::array<MainLine, 3> main_lines{};
    Period period{};
};

//! One hypothesis' account of the carrier's band.
struct Explanation {
    BandModel model;
    Wave residual_v; //!< 0 where blanked.
    float penalty_nats = 0;
};

//! The two branches of Fig. 1.
struct Estimates {
    float noise_v = 0; //!< Near the carrier, as volts rms in noise_band_hz.
    std::optional<HarmonicSeries> converter;
    Wave band_v; //!< The band's samples, which both branches explain.
    Candidate candidate;
    Explanation with_signal, without_signal;
};

} // namespace gr::trc::dsp::track
