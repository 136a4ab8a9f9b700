// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/band_filter.h"
#include "dsp/core/least_squares.h"

#include <optional>

namespace gr::trc::dsp {

/*!
 * The lines and impulses in a carrier's band, found one at a time (orthogonal matching pursuit):
 *
 *     line:     exp(j 2 pi f t) (c0 + c1 t + c2 t^2)
 *     impulse:  c0 h(t - t0) + c1 h'(t - t0) + c2 h''(t - t0),  with h the filter's response
 *
 * The terms after the first take up drift, ringing and the error of f or t0. The c are never kept:
 * a signal is fitted and judged on what remove_from() leaves of it and of the input alike. So
 * whatever interference could imitate counts for nothing.
 */
class BandInterference
{
public:
    struct Component {
        enum class Kind { line, impulse } kind;
        double place;     //!< A line's offset in Hz, or an impulse's time in s.
        double amplitude; //!< Behind the filter.
        double energy;
        int terms = 2;

        bool is_line() const { return kind == Kind::line; }
    };
    //! A line near this frequency and no greater than this is a signal's own distortion.
    struct Spared {
        double offset_hz, amplitude;
    };
    //! Of a complex sample: the power between the lines, and the mean.
    struct Powers {
        double floor, mean;
    };

    explicit BandInterference(const Passband& band);
    // The solver points into the object.
    BandInterference(const BandInterference&) = delete;
    BandInterference& operator=(const BandInterference&) = delete;

    void clear();
    //! False if there is no room: a third of the samples must be left for the signal.
    bool add(const Component& component);
    void remove_from(Wave& wave) { d_fit.remove_from(wave); }
    const std::vector<Component>& components() const { return d_components; }
    std::size_t column_count() const { return d_fit.size(); }

    //! Takes the spectrum of a residual, for strongest(). Both powers are as if it were unfiltered.
    Powers analyse(const Wave& residual);
    /*!
     * The line or impulse that would take the most from that residual, if noise of the floor's
     * power cannot have made it, and it has `min_energy`.
     */
    std::optional<Component> strongest(const Wave& residual, double min_energy, double min_impulse,
                                       const std::vector<Spared>& spared = {});

private:
    Component strongest_line(const std::vector<Spared>& spared);
    Component strongest_impulse(const Wave& residual) const;

    Passband d_band;
    ComplexFft d_fft;
    Wave d_zeros;
    std::size_t d_max_columns;
    UpdatingLeastSquares d_fit;
    std::vector<Component> d_components;
    std::vector<float> d_powers, d_whitening, d_whitened;
    double d_floor = 0;
};

} // namespace gr::trc::dsp
