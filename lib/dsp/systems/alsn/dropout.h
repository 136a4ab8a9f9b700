// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"

namespace gr::trc::dsp::alsn {

/*!
 * Whether a recorder has filled a short loss of input with a constant, which would pass for a gap.
 *
 * A code without any noise is constant in all its gaps, and a coarse converter repeats its values
 * all over. Neither counts.
 */
bool has_dropout(const Frame& frame);

} // namespace gr::trc::dsp::alsn
