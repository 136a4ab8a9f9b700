// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/systems/alsn/codes.h"

namespace gr::trc::dsp::alsn {

struct Edge {
    double placed = 0;     //!< Where the placement puts it, in steps.
    double found = 0;      //!< Where the input has it.
    bool measured = false; //!< Otherwise it lies outside the window, or under an impulse.
};

struct Pulse {
    std::size_t element = 0; //!< Its index in the pattern's lengths.
    Edge rise, fall;
    cfloat amplitude = 0;   //!< A + jB of the paper, in levels.
    double clear_steps = 0; //!< How much of it can be seen.

    double middle() const { return (rise.found + fall.found) / 2; }
    //! Enough of it can be seen to trust its amplitude.
    bool is_clear() const { return clear_steps >= 5; }
};

//! The signal: each pulse has its own edges, amplitude and phase.
struct PulseTrain {
    Placement placement;
    std::vector<Pulse> pulses;
    double turns_per_step = 0; //!< The carrier's offset from its nominal frequency.

    //! Lays out the pulses that reach into a window of `size`.
    void place(const Placement& where, std::size_t size);
    //! The mean magnitude of what can be seen of the pulses.
    double amplitude() const;
    //! The factor that turns pulse i to phase 0 and height 1.
    cfloat normaliser(std::size_t i) const;

    // `envelope` is without the interference, and turned back by the carrier's offset.

    //! Moves each edge to its half height, then fits the placement to the edges.
    void find_edges(const Wave& envelope, const std::vector<float>& weights);
    //! One Newton step on the offset, from the phase slope within the pulses.
    void refine_offset(const Wave& envelope, const std::vector<float>& weights);
    //! The line through the phases of the pulses.
    struct PhaseFit {
        double scatter;        //!< The variance about it, over the most that one phase allows.
        double turns_per_step; //!< The carrier's offset, and far finer if the phase does not jump.
    };
    PhaseFit fit_phases() const;

private:
    void fit_placement();
};

} // namespace gr::trc::dsp::alsn
