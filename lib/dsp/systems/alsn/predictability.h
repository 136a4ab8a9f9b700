// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/baseband.h"

namespace gr::trc::dsp::alsn {

/*!
 * The power that a short linear predictor cannot foresee in a baseband.
 *
 * Its logarithm is the cost of each independent value under the best Gaussian process with a smooth
 * spectrum: white or narrow-band noise, a beat, a slow pulsation.
 */
double innovation_power(const Series& values);

//! The power of a residual's noise, from its quick changes: a wrong fit hardly adds to those.
double fast_noise_power(const Series& residual);

} // namespace gr::trc::dsp::alsn
