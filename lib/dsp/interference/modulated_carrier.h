// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <array>
#include <vector>

namespace gr::trc::dsp {

/*!
 * A carrier under a periodic modulation: a(u) sin(2 pi (carrier t + phase + p(t))), where
 * u = (modulation t + timing) mod 1 and a(u) = 1 - depth (1 - g(u)).
 */
struct Modulation {
    enum class Kind {
        steady,    //!< g = 1
        keyed,     //!< g = 1 while u < duty, else 0
        sine,      //!< g = (1 + sin(2 pi u)) / 2
        half_wave, //!< g = sin(pi u / duty) while u < duty, else 0
        shifted,   //!< g = 1, and dp/dt = shift while u < duty, else -shift
        stepped,   //!< g = 1, and p grows by the next of the steps whenever u passes 0
    };

    Kind kind = Kind::steady;
    double carrier_hz = 0;
    double phase_turns = 0;
    double modulation_hz = 0;
    double timing_turns = 0;
    double duty = 0.5;
    double depth = 1;
    double shift_hz = 0;
    std::vector<double> steps_turns;
    //! The carrier has `phase` whenever u passes 0, and not only at time 0.
    bool restarts = false;
    //! Two tuned circuits on the carrier follow, together 3 dB down at this width; 0 for none.
    double bandwidth_hz = 0;
};

//! Sends a Modulation at unit peak. Its phases run on when the modulation is changed.
class ModulatedCarrier
{
public:
    void configure(const Modulation& modulation, double rate_hz);
    double next();

private:
    double level(double place_turns) const;

    Modulation d_modulation;
    double d_period_s = 0; //!< Of the samples
    double d_filter_gain = 1;
    double d_carrier_turns = 0;
    double d_keying_turns = 0;
    double d_offset_turns = 0;
    double d_last_place_turns = 0;
    std::size_t d_step_count = 0;
    std::array<cdouble, 2> d_filter{};
};

} // namespace gr::trc::dsp
