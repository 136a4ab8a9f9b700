// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/trc/types/alsn.h>

namespace gr::trc::dsp::alsn {

//! From the most restrictive to the most permissive.
enum class Code { none, red_yellow, yellow, green };

const char* name(Code code);
//! Throws, naming `setting`, unless the text is a code's name.
Code parse_code(const std::string& setting, const std::string& text);

//! One transmitter's way to send one code.
struct Pattern {
    std::string transmitter;
    Code code = Code::none;
    std::vector<double> lengths_s; //!< Pulse, gap, pulse, gap ...: the shortest run that repeats.
    double period_s = 0;
};

//! Throws unless the timings can be sent and received.
std::vector<Pattern> make_patterns(const alsn_timings& timings);

//! Throws unless the carrier can be keyed, and fits the sample rate.
void require_alsn_carrier(double carrier_hz, double rate_hz);

} // namespace gr::trc::dsp::alsn
