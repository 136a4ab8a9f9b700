// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"
#include "dsp/interference/impulse_fit.h"

namespace gr::trc::dsp {

//! One sample that stands far above its neighbours, as in impulsive noise.
struct Spike {
    std::size_t sample;
    float volts;
};

struct Impulses {
    std::vector<Impulse> pulses; //!< The strongest first.
    std::vector<Spike> spikes;
    std::vector<Spike> blanked_samples; //!< What the blanked pulses add to the lines.

    //! Adds `gain` times the spikes and the pulses, or only the pulses that fit, to their window.
    void add_to(float* window, double rate_hz, float gain = 1, bool fitting_only = false) const;
    //! Takes out the spikes, the pulses that fit, and those that are blanked.
    void remove_from(float* window, double rate_hz) const;
    std::size_t sample_count() const;
    float peak_v() const;
};

/*!
 * Finds the pulses and spikes of a window. The strong lines are taken out first: they would
 * hide weak pulses, and blur the edges of the others.
 */
class ImpulseEstimator
{
public:
    static constexpr std::size_t default_max_pulses = 16;

    ImpulseEstimator(std::size_t size, double rate_hz, std::size_t max_pulses = default_max_pulses);

    //! `spectrum` is that of `samples`.
    void estimate(const float* samples, const Spectrum& spectrum, Impulses& found);

private:
    //! Returns the power of the background.
    float search(const float* samples, Impulses& found);
    //! The lines' amplitudes anew, from the samples between the pulses.
    void refit_lines(const float* samples, const Impulses& found);
    void strip_lines(const float* samples);
    float measure_blocks();
    bool take_spikes(float background_v2, std::vector<Spike>& spikes);
    //! Neighbours are alike above half a sample's size, and loud above a quarter.
    void collect_spikes(float min_v, int max_alike, int max_loud, std::vector<Spike>& spikes);
    void take_pulses(const float* samples, float background_v2, Impulses& found);
    //! Sets whether the pulse fits the run from `from` to `to`, and returns the power that it
    //! leaves.
    float judge(Impulse& pulse, std::size_t from, std::size_t to, float background_v2);
    std::pair<std::size_t, std::size_t> grow_run(std::size_t peak, float min_v2) const;
    //! Whether it is only the edge, the drift or the jump of something that goes on in the window.
    bool is_trace(const float* samples, const Impulse& pulse) const;

    double d_rate_hz;
    std::size_t d_max_pulses;
    std::size_t d_block_size;
    ImpulseFitter d_fitter;
    std::vector<Line> d_lines;
    std::vector<float> d_rest, d_trial;
    std::vector<float> d_block_v2;
    std::vector<float> d_sorted_v2;
};

} // namespace gr::trc::dsp
