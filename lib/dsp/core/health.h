// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstddef>

namespace gr::trc::dsp {

//! Whether a window can be decided in at all.
enum class Health { valid, not_a_number, silence, clipping, overload };

//! The reason that a record gives for damaged input, or nullptr for valid input.
const char* reason(Health health);

/*!
 * Clipping is over 6 % of the samples piled up at full scale, or over 20 % in flat tops at any
 * height. Peaks that only touch full scale are valid.
 *
 * \param level_v       The weakest signal to be received. Input ten million times that is an
 *                      overload: a float sample could no longer hold the signal.
 * \param full_scale_v  Where the converter clips, or 0 if unknown.
 */
Health check_health(const float* samples, std::size_t count, double level_v, double full_scale_v);

} // namespace gr::trc::dsp
