// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <optional>
#include <string>

namespace gr::trc::dsp {

//! The finite number that all of `text` spells, with a decimal point whatever the locale.
std::optional<double> parse_decimal(const std::string& text);

//! A float by way of its shortest decimal, so that 0.042F is reported as 0.042. Order is kept.
double as_decimal(float value);

} // namespace gr::trc::dsp
