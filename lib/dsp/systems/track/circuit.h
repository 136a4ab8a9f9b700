// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <cstddef>
#include <gnuradio/trc/types/track.h>

namespace gr::trc::dsp::track {

//! Checked settings, and the sizes that follow from them.
struct Circuit : circuit_settings {
    //! `rate_hz` and `window_s` describe the windows as they will be analysed.
    explicit Circuit(const circuit_settings& settings);

    //! The same circuit at the lowest rate that keeps the carrier and the interference below it.
    Circuit at_working_rate() const;

    double threshold_v() const { return level_fraction * level_v; }
    bool is_on_tune(double frequency_hz) const;
    //! Whether a line could be taken for the carrier, or for a sideband up to that order.
    bool is_near_signal(double frequency_hz, int highest_order) const;

    std::size_t size;      //!< Samples a window.
    std::size_t band_size; //!< Complex samples a window in the carrier's band.
};

//! Samples in a window, after checking its settings.
std::size_t checked_window_size(const window_settings& settings);
//! The time between windows, where 0 stands for the window.
double checked_hop_s(double hop_s, double window_s);

} // namespace gr::trc::dsp::track
