// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <string>
#include <vector>

namespace gr::trc::dsp {

inline constexpr double lowest_rate_hz = 100;
inline constexpr double highest_rate_hz = 10e6;
inline constexpr double max_volts = 1e12;

//! A number as a message shows it: "420", "0.042".
std::string text(double value);

// Each throws std::invalid_argument with the setting's public name. Not-a-number never passes.
void require(bool holds, const std::string& message);
void require_between(const char* name, double value, double min, double max, const char* unit = "");
void require_rate(double rate_hz);
void require_frequencies(const char* name, const std::vector<double>& values_hz,
                         double max_hz = highest_rate_hz);
//! A voltage that may be 0, for "off".
void require_volts(const char* name, double volts);
void require_level(double level_v);
//! The carrier, and `half_band_hz` above it, must lie below half the sample rate.
void require_carrier(const char* name, double carrier_hz, double half_band_hz, double rate_hz);

} // namespace gr::trc::dsp
