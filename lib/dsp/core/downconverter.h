// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/fft.h"
#include "dsp/core/wave.h"

#include <functional>

namespace gr::trc::dsp {

/*!
 * The complex envelope of one window about one frequency, in the input's units, peak.
 *
 * With X the DFT of the N input samples, c the bin nearest the centre and G the filter:
 *
 *     z[m] = 2 / N sum_k G(k / T) X[c + k] exp(j 2 pi k (m + delay) / M),  m = 0 .. M - 1
 *
 * Phase 0 is that of a cosine at the middle of the window. The filter is circular, so the window's
 * ends leak into each other over the length of its response.
 */
class Downconverter
{
public:
    struct Shape {
        std::size_t input_size;
        std::size_t output_size;
        double window_s;
        double centre_hz;
        double reach_hz; //!< G is 0 beyond it. Past half the output's rate, bins fold over.
        double delay_samples = 0; //!< Of the first output, from the window's start.
    };

    //! `gain` is G, of the distance in Hz from centre_hz().
    Downconverter(const Shape& shape, const std::function<double(double)>& gain);

    //! The nearest bin to the centre that was asked for.
    double centre_hz() const { return d_centre_bin / d_window_s; }

    //! `bins` are the input_size / 2 + 1 of a real DFT.
    void run(const cfloat* bins, Wave& envelope);

    /*!
     * The adjoint: adds to `bins` what gives `envelope`. That is exact where the folded G^2 sums
     * to 1, as a root raised cosine's does.
     */
    void add_inverse(const Wave& envelope, cfloat* bins);

private:
    template <class Visit>
    void for_each_bin(Visit visit) const;

    std::size_t d_input_size;
    double d_window_s;
    long d_centre_bin;
    std::vector<cfloat> d_gains;
    ComplexFft d_inverse;
};

} // namespace gr::trc::dsp
