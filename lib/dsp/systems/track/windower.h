// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/core/resampler.h"
#include "dsp/systems/track/estimates.h"

namespace gr::trc::dsp::track {

//! Marks a window that nothing can be decided in, and replaces its samples with zeros.
void check_window(Window& window, double level_v);
//! The same for what a stage has left of a window, which only has to be numbers.
void check_remainder(Window& window);

//! From a stream at any rate to checked windows at the working rate.
class Windower
{
public:
    //! `elapsed_s` is the time of the next sample, where a running stream changes its settings.
    Windower(const circuit_settings& circuit, const framing_settings& framing,
             double elapsed_s = 0);

    //! As the windows come out.
    const Circuit& circuit() const { return d_circuit; }
    const Circuit& input_circuit() const { return d_input; }
    double elapsed_s() const { return d_framer.position() / d_input.rate_hz; }

    template <class OnWindow>
    void push(const float* samples, std::size_t count, OnWindow&& on_window)
    {
        d_framer.push(samples, count, [&](const Frame& frame) { on_window(prepare(frame)); });
    }

private:
    const Window& prepare(const Frame& frame);

    Circuit d_input;
    Circuit d_circuit;
    double d_full_scale_v;
    Framer d_framer;
    Resampler d_resampler;
    Window d_window;
};

} // namespace gr::trc::dsp::track
