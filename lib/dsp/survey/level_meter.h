// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/framer.h"
#include "dsp/detect/envelope.h"

#include <array>
#include <deque>

namespace gr::trc::dsp::survey {

//! A signal's level at one time.
struct Level {
    float amplitude_v = 0; //!< Peak. Of a keyed carrier, what the weaker first sideband implies.
    float upper_v = 0;     //!< The same of the stronger one. A stray line moves only one of them.
    float carrier_v = 0;   //!< The same of the carrier's own line.
    //! The same of four places on either side, which are the keying's lines of order 2 to 5.
    std::array<float, 8> beside_v{};
    bool is_damaged = false;
    bool has_arc = false; //!< Something was several times as tall as the limit.
};

/*!
 * Measures a track signal four times a keying period T.
 *
 * With Z the spectrum of the envelope under a Hann window of 2 T, which parts the keying's lines:
 *
 *     keyed: amplitude = pi max_d min(rms, 1.12 least) of |Z(d - 1 / T)|, |Z(d + 1 / T)|
 *     constant envelope: amplitude^2 = the power of Z within the signal's band
 *
 * The offset d covers the carrier's tolerance. The carrier's own line does not count, since hum
 * may lie on it. Before that, the envelope is limited to what it holds for a good part of three
 * periods, which cuts arcs down and leaves two pulses whole.
 */
class LevelMeter
{
public:
    static constexpr std::size_t levels_a_period = 4;

    //! With a modulation of 0 the envelope is constant, and the signal fills `half_band_hz`.
    LevelMeter(double rate_hz, double carrier_hz, double modulation_hz, double half_band_hz,
               double full_scale_v);

    double period_s() const { return d_period_s; }
    double step_s() const { return d_period_s / levels_a_period; }
    //! The time of the level with that number, counted from 0.
    double time_s(double number) const;

    //! Appends the levels that these samples complete.
    void push(const float* samples, std::size_t count, std::deque<Level>& levels);

private:
    struct Value {
        cfloat envelope_v;
        bool is_damaged;
        bool is_arc = false;
    };

    void take(const Frame& frame, std::deque<Level>& levels);
    void limit_next();
    Level measure();
    float line_v2(int bin) const;

    double d_carrier_hz;
    bool d_is_keyed;
    double d_period_s;
    double d_full_scale_v;
    int d_reach_bins; //!< The carrier's tolerance if it is keyed, else the half band.
    Framer d_framer;
    EnvelopeFilter d_filter;
    ComplexFft d_fft;
    std::vector<float> d_taper, d_gains, d_sorted_v2;
    Wave d_period;
    std::vector<Value> d_raw, d_limited;
    std::size_t d_next_raw = 0; //!< The first that is not yet limited.
};

} // namespace gr::trc::dsp::survey
