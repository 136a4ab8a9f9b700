// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/detect/band_interference.h"

#include <array>
#include <functional>

namespace gr::trc::dsp {

//! What varies between two signals of one waveform.
struct Periodic {
    double offset_hz = 0;     //!< Of the carrier.
    double modulation_hz = 0; //!< Periods a second.
    double timing_turns = 0;  //!< The place in the period at time 0.
    double duty = 0.5;
};

//! A periodic complex envelope of unit peak, by its Fourier coefficients m.
struct Waveform {
    std::function<cdouble(double order, const Periodic&)> coefficient;
    //! Its orders are the whole numbers plus this, where a period ends in another phase.
    double first_order = 0;
    //! The prior's standard deviation about a half; 0 for a waveform without a duty.
    double duty_spread = 0;
    //! The line on the carrier gets an amplitude of its own, so that only the modulation counts.
    bool has_free_carrier = false;
    //! The most that it can differ from another of its kind. A lesser impulse is no impulse.
    double swing = 2;
    //! So many foreign lines may lie among its sidebands by chance, as the mains' do.
    std::size_t chance_lines = 0;
    //! A line within so many bins of the carrier is the signal changing, and no interference.
    int own_bins = 0;
};

//! A quantity with its standard error.
struct Estimate {
    double value = 0;
    double error = 1e9;

    //! The log-likelihood ratio of the value over any that is at most `bound`, or minus that.
    double nats_above(double bound) const
    {
        return (value - bound) * std::abs(value - bound) / (2 * square(error));
    }
};

/*!
 * Fits one periodic signal to an envelope z, together with the interference in its band:
 *
 *     z(t) = a exp(j 2 pi f0 t) sum_k m_k G(f0 + k fm) exp(j 2 pi k (fm t + timing))
 *            + b exp(j 2 pi fb t) + lines + impulses + noise
 *
 * G is the band's filter. Where the carrier is free, b stands for the order 0, with fb within half
 * a bin of f0. Gauss-Newton steps find f0, fm, the timing and the duty, from a start
 * within half a bin. The noise behind every standard error is all that the fit leaves, misfit too.
 */
class PeriodicFit
{
public:
    //! Amplitude and modulation frequency in the first half of the window, and in the second.
    struct Half {
        Estimate amplitude, modulation_hz;
    };
    using Coefficient = std::function<cdouble(double order)>;

    explicit PeriodicFit(const Passband& band) : d_band(band), d_interference(band) {}

    const Passband& band() const { return d_band; }
    //! What it holds before fit() stays, and fit() adds to it.
    BandInterference& interference() { return d_interference; }
    const BandInterference& interference() const { return d_interference; }

    void fit(const Wave& envelope, const Waveform& waveform, const Periodic& start);

    const Periodic& signal() const { return d_signal; }
    cdouble coefficient(double order) const { return d_waveform.coefficient(order, d_signal); }
    cdouble phasor_a() const { return d_a; }
    Estimate amplitude() const { return {std::abs(d_a), d_errors[0]}; }
    Estimate offset_hz() const { return {d_signal.offset_hz, d_errors[1]}; }
    Estimate modulation_hz() const { return {d_signal.modulation_hz, d_errors[2]}; }
    Estimate duty() const { return {d_signal.duty, d_errors[3]}; }
    //! b in the phase of a, and the standard error of either part.
    std::pair<cdouble, double> carrier_line() const;
    const BandInterference::Powers& noise() const { return d_noise; }
    //! That of the signal without b.
    double signal_energy() const { return d_signal_energy; }

    /*!
     * Whether the signal explains the window: what is left above the noise floor is no more than
     * the distortion of a real transmitter. Foreign lines count as left where they are likely
     * another modulation of the carrier: in pairs about it up to `reach_hz`, on a first sideband or
     * half way to it, on a further one of a rough fit, or more than chance puts among the
     * sidebands.
     */
    bool explains(double reach_hz) const;

    //! The sum above, with other coefficients.
    Wave render(const Coefficient& coefficient) const;
    //! The amplitude that a part of the signal shows by itself. Its imaginary part is `across`.
    Estimate measure(Wave part, double* across = nullptr);
    //! The same for the lines of some orders.
    Estimate measure_orders(const std::function<bool(double order)>& is_chosen);
    /*!
     * Each half fitted by itself, in one step from the whole. Across a change of code one half is
     * pure, and shows its own code, not the one in between that the whole window may fit.
     */
    std::array<Half, 2> halves();

private:
    std::pair<double, std::size_t> orders() const;
    std::vector<cdouble> lines_of(const Coefficient& coefficient) const;
    Wave sum_of_lines(const std::vector<cdouble>& lines) const;
    void solve_amplitudes();
    void refine();
    bool step();
    bool add_interference();

    Passband d_band;
    BandInterference d_interference;
    Waveform d_waveform;
    Periodic d_signal;
    cdouble d_a, d_b;
    double d_line_hz = 0; //!< Of b, which the mains may pull off f0.
    std::array<double, 4> d_errors{};
    BandInterference::Powers d_noise{};
    double d_signal_energy = 0;
    std::vector<cdouble> d_lines; //!< m G, from the lowest order on.
    // As they are, and as the interference leaves them.
    Wave d_envelope, d_wave, d_carrier, d_timing;
    Wave d_free_envelope, d_free_wave, d_free_carrier, d_residual;
};

} // namespace gr::trc::dsp
