// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/spectrum.h"

#include <optional>

namespace gr::trc::dsp {

//! Lines at whole multiples of one frequency.
struct HarmonicSeries {
    double fundamental_hz = 0;
    double sweep_hz_per_s = 0; //!< Of the fundamental.
    double error_hz = 0;       //!< Standard error of the fundamental.
    float rms_v = 0;           //!< Of the lines that were matched.
    float evidence_nats = 0;   //!< How much better they fit than lines at random would.

    //! The harmonic that a line is, or 0.
    int order_of(const Line& line) const;
};

inline std::optional<double> fundamental_hz(const std::optional<HarmonicSeries>& series)
{
    return series ? std::optional(series->fundamental_hz) : std::nullopt;
}

/*!
 * The series of which `anchor` is harmonic `order`. `lines` come the strongest first.
 *
 * Each line that it matches, at f_i with order k_i and standard error s_i, sharpens
 *
 *     fundamental f = sum(k_i f_i / s_i^2) / sum(k_i^2 / s_i^2)
 *     evidence      = sum min(ln(f / 2 tolerance_i), 4) - 0.7 (harmonics missing between them)
 *
 * With `odd_only`, even harmonics may be missing at no cost.
 */
HarmonicSeries series_through(const std::vector<Line>& lines, const Line& anchor, int order,
                              bool odd_only);

//! With less evidence a series may be chance: two lines beside the anchor are needed.
inline constexpr float min_series_nats = 5;

//! The series through one of the strongest lines that has the most evidence, such as a converter's.
std::optional<HarmonicSeries> find_series(const std::vector<Line>& lines, double lowest_hz = 2,
                                          double highest_hz = 400);

//! The amplitude of one of a series's lines; 0 if it is not among them.
float harmonic_v(const std::vector<Line>& lines, const HarmonicSeries& series, int order);

void remove_series(std::vector<Line>& lines, const HarmonicSeries& series);
std::vector<Line> without(std::vector<Line> lines, const std::optional<HarmonicSeries>& series);

} // namespace gr::trc::dsp
