// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/least_squares.h"
#include "dsp/systems/track/model.h"

namespace gr::trc::dsp::track {

/*!
 * A model of the carrier's band while it is being fitted. After each change all amplitudes are
 * solved together, so every cross term of the paper's objective function is kept:
 *
 *     cost = sum_n |u[n] - sum_i a_i z_i[n]|^2 / noise + penalties
 *
 * over the band samples u that are not blanked, where the z_i are the signal and the lines.
 */
class BandFit
{
public:
    //! Steps are repeated until one gains less than this, but not more often than that.
    static constexpr double settled_nats = 0.3;
    static constexpr int max_rounds = 6;

    BandFit(const Circuit& circuit, Band& band);

    //! `samples` must outlive the fit.
    void start(const Wave& samples, const BandModel& model);

    const BandModel& model() const { return d_model; }
    const Penalties& penalties() const { return d_penalties; }
    //! Misfit plus penalties: minus the logarithm of the model's posterior probability.
    double cost_nats() const { return d_cost_nats; }
    const Wave& residual_v() const { return d_residual; }
    //! One over the noise variance, and 0 where blanked.
    const std::vector<float>& weights() const { return d_weights; }
    const Wave& weighted_residual() const { return d_weighted_residual; }
    //! The energy, over the noise, that a 1 V wave has beyond what the model could take up.
    double free_energy(const Wave& wave) { return d_solver.free_energy(wave); }
    //! That of a line with nothing near it.
    double line_energy() const { return d_line_energy; }

    //! The signal's amplitude without any limit, and the variance of that complex value.
    cdouble free_signal_v() const { return d_solver.amplitude(signal_column); }
    double signal_variance_v2() const { return d_solver.variance(signal_column); }
    struct Measurement {
        cdouble value_v;
        double variance_v2;
    };
    //! A line's amplitude plus that share of the signal's.
    Measurement line_with_signal(std::size_t line, cdouble share) const;
    const Wave& signal_wave() const { return d_solver.column(signal_column); }
    const Wave& line_wave(std::size_t line) const { return d_solver.column(line + 1); }

    void set_signal(const std::optional<KeyedCarrier>& signal);
    //! Holds the signal down to a residual's size, until the next start().
    void limit_signal(double max_v);
    //! Returns false if there is no room, or the model already spans the line.
    bool add_line(const BandLine& line);
    //! The last line takes its place.
    void remove_line(std::size_t line);

    // Each of these keeps a change only if it lowers the cost, and returns by how much it did.
    double try_signal(const KeyedCarrier& signal);
    double refine_signal();
    double refine_line(std::size_t line);
    //! Finds where a line starts or stops within the window, if it does.
    double refine_gate(std::size_t line);
    //! Drops unknown lines that do not pay their penalty, and frees outsized lines of series.
    double review_lines();
    //! Blanks bursts, and gives back samples that now fit.
    double review_bursts();

private:
    static constexpr std::size_t signal_column = 0;

    void rebuild();
    void update();
    void place_signal();
    bool place_line(std::size_t line);
    double try_line(std::size_t line, const BandLine& changed);

    struct Step {
        double change = 0;
        double gain_nats = 0;
    };
    //! One Gauss-Newton step for a parameter by which the model's derivative is factor * slope.
    Step newton_step(const Wave& slope, cdouble factor, double value, const Prior& prior,
                     bool is_alone);
    bool is_near(const BandLine& line, double frequency_hz, double sweep_hz_per_s) const;
    bool is_near_signal(const BandLine& line) const;

    const Circuit& d_circuit;
    Band& d_band;
    const Wave* d_samples = nullptr;
    BandModel d_model;
    Penalties d_penalties;
    UpdatingLeastSquares d_solver;
    double d_max_signal_v = INFINITY;
    double d_cost_nats = 0;
    double d_line_energy = 0;
    std::vector<float> d_weights, d_misfit_nats;
    std::vector<char> d_last_blanking;
    Wave d_residual, d_weighted_residual, d_wave;
};

} // namespace gr::trc::dsp::track
