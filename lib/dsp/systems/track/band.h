// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/wave.h"
#include "dsp/systems/track/circuit.h"
#include "dsp/systems/track/keyed.h"

namespace gr::trc::dsp::track {

/*!
 * The carrier's band as a few complex samples a window, in volts peak: all that a decision needs.
 *
 * The band's edges roll off as a root raised cosine and fold over. So white noise stays white, a
 * line stays one exponential, and a click stays within a few samples.
 */
class Band
{
public:
    explicit Band(const Circuit& circuit);

    std::size_t size() const { return d_times_s.size(); }
    double window_s() const { return d_window_s; }
    double centre_hz() const { return d_centre_bin / d_window_s; }
    double rate_hz() const { return size() / d_window_s; }
    //! Of each sample, from the middle of the window.
    const std::vector<float>& times_s() const { return d_times_s; }
    float gain(double frequency_hz) const;
    //! Beyond this distance from the centre, gain() is 0.
    double reach_hz() const;
    //! Within this distance, gain() is 1 and nothing is folded in.
    double flat_hz() const;
    bool is_flat_at(double frequency_hz) const
    {
        return std::abs(frequency_hz - centre_hz()) < flat_hz();
    }

    void cut(const Spectrum& spectrum, Wave& samples);

    //! A line of 1 V.
    void write_line(Wave& wave, double frequency_hz, double sweep_hz_per_s = 0) const;
    //! A keyed carrier of 1 V; with `slope`, its derivative by keying_turns instead.
    void write_keyed(Wave& wave, const KeyedCarrier& keyed, bool slope = false);

private:
    Phase phase(double offset_hz, double sweep_hz_per_s) const;

    double d_window_s;
    long d_centre_bin;
    std::vector<float> d_times_s;
    std::vector<cfloat> d_bin_gains;
    ComplexFft d_inverse;
    Wave d_turn, d_power;
};

} // namespace gr::trc::dsp::track
