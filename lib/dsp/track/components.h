#pragma once

#include "dsp/track/observer.h"

namespace gr::trc::dsp::track {

//! A window taken apart: the paper's recovered oscillations (Fig. 1: 2, 6, 7, 12, 13), in volts.
struct Components {
    std::vector<float> signal, adjacent, mains, converter, impulses;
    //! The window less the five others.
    std::vector<float> remainder;
    //! The lines that make up `converter`: its harmonics, and any others of no known source.
    std::vector<Line> converter_lines;

    //! With `with_converter` off, as before the harmonic detectors, those lines stay in the remainder.
    void recover(Observer& observer, const Window& window, const Estimates& estimates,
                 bool with_converter = true);
    //! All zero, for a damaged window.
    void clear(std::size_t size);
};

} // namespace gr::trc::dsp::track
