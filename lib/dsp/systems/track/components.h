// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/track/observer.h"

#include <array>

namespace gr::trc::dsp::track {

//! A window taken apart: the paper's recovered oscillations (Fig. 1: 2, 6, 7, 12, 13), in volts.
struct Components {
    std::vector<float> signal, adjacent, mains, converter, impulses;
    //! The window less the five others.
    std::vector<float> remainder;
    //! The lines that make up those two parts. Lines of no known source count as the converter's.
    std::vector<Line> mains_lines, converter_lines;

    std::array<std::vector<float>*, 6> parts()
    {
        return {&signal, &adjacent, &mains, &converter, &impulses, &remainder};
    }

    //! With `with_converter` off, as before the harmonic detectors, those lines stay in the
    //! remainder.
    void recover(Observer& observer, const Window& window, const Estimates& estimates,
                 bool with_converter = true);
    //! All zero, for a damaged window.
    void clear(std::size_t size);
};

} // namespace gr::trc::dsp::track
