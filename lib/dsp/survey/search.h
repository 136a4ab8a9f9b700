// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/survey/scan.h"
#include "dsp/survey/section.h"

namespace gr::trc::dsp::survey {

//! Below this share of the section's rms, a signal may be the rounding of its samples.
inline constexpr float min_amplitude_v = 1e-5F;

//! One section, with an rms of 1.
struct Scans {
    Scan low;                 //!< Up to background_top_hz.
    std::optional<Scan> wide; //!< Where the input has more, and a search wants it.
    double input_rate_hz;

    //! The cheaper one that holds a frequency.
    const Scan& up_to(double top_hz) const
    {
        return wide && top_hz >= background_top_hz ? *wide : low;
    }
};

//! Looks for the signals of one system. Each family has one, and the survey knows no more of it.
class Search
{
public:
    virtual ~Search() = default;

    //! The highest frequency that it needs of input at this rate.
    virtual double top_hz(double /*rate_hz*/) const { return background_top_hz; }
    virtual std::vector<Sighting> find(const Scans& scans) const = 0;
    //! That of a signal whose keying, if it matters, is at `modulation_hz`.
    virtual Skirt skirt(double modulation_hz) const = 0;
};

} // namespace gr::trc::dsp::survey
