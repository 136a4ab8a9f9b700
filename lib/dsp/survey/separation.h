// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/section.h"

#include <array>

namespace gr::trc::dsp::survey {

/*!
 * Takes apart a window that may hold a cab signal, for a picture: its signal, an adjacent circuit
 * (always 0), mains, other lines, impulses and the remainder, which add up to the window.
 *
 * The signal is all that is left in its band, noise included, so that a damaged code shows as it
 * is.
 */
std::array<std::vector<float>, 6> take_cab_window_apart(const std::vector<float>& window_v,
                                                        double rate_hz, const Sighting& signal,
                                                        double half_band_hz);

} // namespace gr::trc::dsp::survey
