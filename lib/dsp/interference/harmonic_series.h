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

//! The mains, within 2 % of 50 or 60 Hz. `lines` come the strongest first.
std::optional<HarmonicSeries> find_mains(const std::vector<Line>& lines);

/*!
 * The same where a converter may be running, every third of whose harmonics can pass for the
 * mains'. It may take the converter's lines out of `lines`.
 */
std::optional<HarmonicSeries> find_mains_beside_converter(std::vector<Line>& lines);

//! The series that best explains the strongest lines, such as a traction converter's.
std::optional<HarmonicSeries> find_series(const std::vector<Line>& lines, double lowest_hz = 2,
                                          double highest_hz = 400);

void remove_series(std::vector<Line>& lines, const HarmonicSeries& series);

} // namespace gr::trc::dsp
