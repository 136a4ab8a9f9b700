// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/wave.h"

namespace gr::trc::dsp {

/*!
 * Solves normal equations, M a = b, by Cholesky's method, for a fit that is made once.
 *
 * The matrix is column-major with `stride` values a column, and only its lower triangle is read.
 * It becomes its factor, and `vector` the solution. False unless it is positive definite.
 */
bool solve_positive(double* matrix, std::size_t size, std::size_t stride, double* vector);
bool solve_positive(cdouble* matrix, std::size_t size, std::size_t stride, cdouble* vector);

/*!
 * Weighted complex least squares whose columns come, go and change one at a time.
 *
 * With the data y, the columns A, and the weights W and ridges R on diagonals:
 *
 *     amplitudes a = C A^H W y,   covariance C = (A^H W A + R)^-1
 *
 * C is kept up to date in O(columns^2) a change, by the inverse of a partitioned matrix. A search
 * makes a hundred changes a window, too many to factorise anew.
 */
class UpdatingLeastSquares
{
public:
    UpdatingLeastSquares(std::size_t rows, std::size_t max_columns);

    //! Starts with no columns. Weights are inverse noise variances. Neither is copied.
    void reset(const Wave& data, const std::vector<float>& weights);
    //! The same with W = I.
    void reset(const Wave& data);

    std::size_t size() const { return d_size; }
    const Wave& column(std::size_t i) const { return d_columns[i]; }

    /*!
     * Replaces column i, or appends one if i is size(). `ridge` is the inverse of the amplitude's
     * prior variance. Returns false, and leaves the place empty, if the others span the column.
     */
    bool set(std::size_t i, const Wave& column, double ridge);
    /*!
     * Appends what the others leave of a column, scaled to unit energy (Gram-Schmidt). With no
     * ridges the fit is the same as by set(), but it holds for columns that are all but alike.
     */
    bool append_orthonormal(Wave column);
    //! Keeps the place, with an amplitude of 0.
    void clear(std::size_t i);
    //! The last column moves into the place.
    void erase(std::size_t i);

    //! The weighted energy of a wave x that the columns cannot take up: x^H W (x - A C A^H W x).
    double free_energy(const Wave& wave);
    //! Leaves the residual of the wave's own fit: x - A C A^H W x.
    void remove_from(Wave& wave);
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
