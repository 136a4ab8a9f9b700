// SPDX-License-Identifier: GPL-3.0-or-later

// The band around the carrier, where the default receiver works.
#pragma once

#include "dsp/core/spectrum.h"
#include "dsp/systems/cdma/word.h"

#include <vector>

namespace gr::trc::dsp::cdma {

//! Complex amplitudes of the carrier, at `baseband_rate_hz`.
using Envelope = std::vector<cfloat>;

inline constexpr double baseband_rate_hz = 360.0;
inline constexpr int word_samples = 96;
//! Two words: whenever the command changes, one of the two is untouched.
inline constexpr int window_samples = 2 * word_samples;
//! The input that a reading rests on: two words, and the length of the filter.
inline constexpr double window_s = 0.6;

//! One window of input, in units of the level.
struct Band {
    Envelope wave;
    std::vector<Line> lines; //!< Their frequencies count from the carrier.
};

//! The receive filter's gain, `offset_hz` from the carrier: flat to 100 Hz, half at 135 Hz,
//! and under -75 dB from 173 Hz.
double filter_gain(double offset_hz);

//! The receive filter's answer to a spike, `delay_s` after it; 1 at its peak.
double filter_response(double delay_s);

//! The share of the baseband's samples that are independent, in white noise.
double independent_share();

double energy(const Envelope& wave);

//! The sum of conj(reference) x wave over `count` samples from `first`.
cfloat inner(const Envelope& reference, const Envelope& wave, int first, int count);
cfloat inner(const Envelope& reference, const Envelope& wave);

//! wave += gain x part
void add_scaled(Envelope& wave, cfloat gain, const Envelope& part);

//! Raises every frequency of a window by `offset_hz`, keeping the phase in the middle.
void shift_frequency(Envelope& wave, double offset_hz, double sweep_hz_per_s = 0);

} // namespace gr::trc::dsp::cdma
