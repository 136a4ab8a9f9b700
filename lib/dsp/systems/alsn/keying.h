// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/baseband.h"
#include "dsp/systems/alsn/codes.h"

namespace gr::trc::dsp::alsn {

//! A pattern laid over a window: f(t - tau) of the papers, at the transmitter's own speed.
struct Placement {
    const Pattern* pattern = nullptr;
    double origin = 0;  //!< A start of the pattern, in steps; any one will do.
    double stretch = 1; //!< Its lengths over the nominal ones.

    double period() const { return stretch * pattern->period_s / step_s; }
    //! The same pattern, within two steps all over a window of `size`.
    bool is_near(const Placement& other, std::size_t size) const;
};

struct Edge {
    double placed = 0;     //!< Where the placement puts it, in steps.
    double found = 0;      //!< Where the input has it.
    bool measured = false; //!< Otherwise it lies outside the window, or under an impulse.
};

struct Pulse {
    std::size_t element = 0; //!< Its index in the pattern's lengths.
    Edge rise, fall;
    cdouble amplitude = 0;  //!< A + jB of the paper, in levels.
    double clear_steps = 0; //!< How much of it can be seen.

    //! Enough of it can be seen to trust its amplitude.
    bool is_clear() const { return clear_steps >= 5; }
};

//! The values from `first` up to `end`.
struct Span {
    int first, end;
};

//! The values of a window of `size` that lie from `from` up to `to`.
Span span(double from, double to, std::size_t size);

//! The signal: each pulse has its own edges, amplitude and phase.
struct Keying {
    Placement placement;
    std::vector<Pulse> pulses;
    double turns_per_step = 0; //!< The carrier's offset from its nominal frequency.

    double widening = 0; //!< How far, in steps, all edges lie outside their placed pulses.

    //! Lays out the pulses that reach into a window of `size`.
    void place(const Placement& where, std::size_t size);
    //! The mean magnitude of what can be seen of the pulses.
    double amplitude() const;
    //! A pulse's own magnitude if that can be trusted, or else the mean.
    double height(const Pulse& pulse) const;

    // `envelope` is without the interference, and turned back by the carrier's offset.

    //! Moves each edge to its half height, then fits the placement to the edges.
    void find_edges(const Series& envelope, const std::vector<double>& weights);
    //! One Newton step on the offset, from the phase slope within the pulses.
    void refine_offset(const Series& envelope, const std::vector<double>& weights);
    //! The offset from the phases of the pulses, which is far finer; nothing if the phase jumps.
    std::optional<double> coherent_turns_per_step() const;

private:
    void fit_placement();
};

} // namespace gr::trc::dsp::alsn
