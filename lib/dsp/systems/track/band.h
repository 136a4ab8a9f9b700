// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/downconverter.h"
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
    double centre_hz() const { return d_downconverter.centre_hz(); }
    double rate_hz() const { return size() / d_window_s; }
    //! Of each sample, from the middle of the window.
    const std::vector<float>& times_s() const { return d_times_s; }
    float gain(double frequency_hz) const { return gain_at_offset(frequency_hz - centre_hz()); }
    //! Beyond this distance from the centre, gain() is 0.
    double reach_hz() const;
    //! Within this distance, gain() is 1 and nothing is folded in.
    double flat_hz() const;
    bool is_flat_at(double frequency_hz) const
    {
        return std::abs(frequency_hz - centre_hz()) < flat_hz();
    }

    //! `bins` are a window's DFT.
    void cut(const cfloat* bins, Wave& samples) { d_downconverter.run(bins, samples); }
    //! Adds to a DFT what cut() would turn into these samples.
    void paste(const Wave& samples, cfloat* bins) { d_downconverter.add_inverse(samples, bins); }

    //! A line of 1 V.
    void write_line(Wave& wave, double frequency_hz, double sweep_hz_per_s = 0) const;
    //! A keyed carrier of 1 V; with `slope`, its derivative by keying_turns instead.
    void write_keyed(Wave& wave, const KeyedCarrier& keyed, bool slope = false);

private:
    float gain_at_offset(double offset_hz) const;
    Phase phase(double offset_hz, double sweep_hz_per_s) const;

    double d_window_s;
    std::vector<float> d_times_s;
    Downconverter d_downconverter;
    Wave d_turn, d_power;
};

} // namespace gr::trc::dsp::track
