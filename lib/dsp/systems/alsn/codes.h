// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/keying.h"

#include <gnuradio/trc/types/alsn.h>

namespace gr::trc::dsp::alsn {

//! The ranks: from the most restrictive to the most permissive.
enum Code { none, red_yellow, yellow, green };

/*!
 * The envelope has one value a step. That puts its filter's zeros at each multiple of 25 Hz, where
 * the other carriers, the harmonics of 50 Hz and the carrier's own image lie.
 */
inline constexpr double step_s = 0.02;

const char* code_name(int rank);
//! Throws, naming `setting`, unless the text is a code's name.
Code parse_code(const std::string& setting, const std::string& text);

//! Throws unless the timings can be sent and received.
std::vector<KeyingPattern> make_patterns(const alsn_timings& timings);

//! The shortest window that holds a whole period of every code, with the envelope filter's ends.
double one_cycle_s(const std::vector<KeyingPattern>& patterns);

//! Throws unless the carrier can be keyed, and fits the sample rate.
void require_alsn_carrier(double carrier_hz, double rate_hz);

} // namespace gr::trc::dsp::alsn
