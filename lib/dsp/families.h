#pragma once

#include "dsp/spectrum.h"

#include <optional>

namespace gr::trc::dsp {

//! Lines at whole multiples of one frequency.
struct Family {
    double fundamental_hz = 0;
    double sweep_hz_per_s = 0; //!< Of the fundamental.
    double error_hz = 0;       //!< Standard error of the fundamental.
    float rms_v = 0;           //!< Of the lines that were matched.
    float evidence_nats = 0;   //!< How much better they fit than lines at random would.

    //! The harmonic that a line is, or 0.
    int order_of(const Line& line) const;
};

inline std::optional<double> fundamental_hz(const std::optional<Family>& family)
{
    return family ? std::optional(family->fundamental_hz) : std::nullopt;
}

//! The mains, within 2 % of 50 or 60 Hz. `lines` come the strongest first.
std::optional<Family> find_mains(const std::vector<Line>& lines);

/*!
 * The same where a converter may be running, every third of whose harmonics can pass for the
 * mains'. It may take the converter's lines out of `lines`.
 */
std::optional<Family> find_mains_beside_converter(std::vector<Line>& lines);

//! The family that best explains the strongest lines, such as a traction converter's.
std::optional<Family> find_family(const std::vector<Line>& lines, double lowest_hz = 2,
                                  double highest_hz = 400);

void remove_family(std::vector<Line>& lines, const Family& family);

} // namespace gr::trc::dsp
