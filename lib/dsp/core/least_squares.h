// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/wave.h"

namespace gr::trc::dsp {

/*!
 * Weighted complex least squares whose columns come, go and change one at a time.
 *
 * It keeps the inverse of the normal matrix, which is the covariance of the amplitudes, up to date
 * in O(columns^2) a change. A search makes a hundred changes a window, too many to factorise anew.
 */
class UpdatingLeastSquares
{
public:
    UpdatingLeastSquares(std::size_t rows, std::size_t max_columns);

    //! Starts with no columns. Weights are inverse noise variances.
    void reset(const Wave& data, const std::vector<float>& weights);

    std::size_t size() const { return d_size; }
    const Wave& column(std::size_t i) const { return d_columns[i]; }

    /*!
     * Replaces column i, or appends one if i is size(). `ridge` is the inverse of the amplitude's
     * prior variance. Returns false, and leaves the place empty, if the others span the column.
     */
    bool set(std::size_t i, const Wave& column, double ridge);
    //! Keeps the place, with an amplitude of 0.
    void clear(std::size_t i);
    //! The last column moves into the place.
    void erase(std::size_t i);

    //! The weighted energy of a wave that the columns cannot take up.
    double free_energy(const Wave& wave);
    cdouble covariance(std::size_t i, std::size_t j) const { return d_inverse[i * d_stride + j]; }
    double variance(std::size_t i) const { return covariance(i, i).real(); }
    cdouble amplitude(std::size_t i) const;

private:
    cdouble& inverse(std::size_t i, std::size_t j) { return d_inverse[i * d_stride + j]; }
    void add_outer_product(double gain);

    std::size_t d_stride;
    std::size_t d_size = 0;
    const Wave* d_data = nullptr;
    const std::vector<float>* d_weights = nullptr;
    std::vector<Wave> d_columns;
    std::vector<cdouble> d_inverse, d_projections;
    // Left by free_energy(), for set().
    Wave d_weighted;
    double d_energy = 0;
    std::vector<cdouble> d_overlaps, d_solved;
};

} // namespace gr::trc::dsp
