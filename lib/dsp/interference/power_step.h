// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstddef>
#include <optional>

namespace gr::trc::dsp {

//! Where a window's power steps, as when a converter is switched.
struct PowerStep {
    double share_before; //!< Of the window.
    bool rises;
};

//! The likeliest step, if it is at least by half and leaves a tenth of the window on either side.
std::optional<PowerStep> find_power_step(const float* samples, std::size_t count);

} // namespace gr::trc::dsp
