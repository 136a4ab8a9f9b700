// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/least_squares.h"

#include "dsp/core/simd.h"

#include <Eigen/Cholesky>

namespace gr::trc::dsp {

namespace {

// Inner products are floats, so less than this share of a column's energy is rounding.
constexpr double min_free_share = 2e-4;
// The same where the samples are subtracted, and not their energies.
constexpr double min_orthogonal_share = 1e-9;

template <class T>
bool solve(T* matrix, Eigen::Index size, Eigen::Index stride, T* vector)
{
    using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
    Eigen::Map<Matrix, 0, Eigen::OuterStride<>> mapped(matrix, size, size,
                                                       Eigen::OuterStride<>(stride));
    const Eigen::LLT<Eigen::Ref<Matrix>> factor(mapped);
    if (factor.info() != Eigen::Success)
        return false;
    Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>> solution(vector, size);
    factor.solveInPlace(solution);
    return solution.allFinite();
}

TRC_VECTORISED void add_multiple(cdouble* sum, cdouble gain, const cdouble* values,
                                 std::size_t count)
{
    for (std::size_t j = 0; j < count; ++j)
        sum[j] += gain * std::conj(values[j]);
}

} // namespace

bool solve_positive(double* matrix, std::size_t size, std::size_t stride, double* vector)
{
    return solve(matrix, size, stride, vector);
}

bool solve_positive(cdouble* matrix, std::size_t size, std::size_t stride, cdouble* vector)
{
    return solve(matrix, size, stride, vector);
}

UpdatingLeastSquares::UpdatingLeastSquares(std::size_t rows, std::size_t max_columns)
    : d_stride(max_columns), d_columns(max_columns, Wave(rows)),
      d_inverse(max_columns * max_columns), d_projections(max_columns), d_weighted(rows),
      d_overlaps(max_columns), d_solved(max_columns)
{
}

void UpdatingLeastSquares::reset(const Wave& data, const std::vector<float>& weights)
{
    reset(data);
    d_weights = &weights;
}

void UpdatingLeastSquares::reset(const Wave& data)
{
    d_data = &data;
    d_weights = nullptr;
    d_size = 0;
}

double UpdatingLeastSquares::free_energy(const Wave& wave)
{
    if (d_weights)
        multiply(d_weighted, wave, *d_weights);
    else
        d_weighted = wave;
    d_energy = dot(wave, d_weighted).real();
    std::fill_n(d_solved.begin(), d_size, 0);
    for (std::size_t i = 0; i < d_size; ++i) {
        d_overlaps[i] = variance(i) > 0 ? dot(d_columns[i], d_weighted) : 0;
        // The matrix is Hermitian, so the conjugate of a row is a column.
        add_multiple(d_solved.data(), d_overlaps[i], &inverse(i, 0), d_size);
    }
    double taken = 0;
    for (std::size_t i = 0; i < d_size; ++i)
        taken += (std::conj(d_overlaps[i]) * d_solved[i]).real();
    return std::max(d_energy - taken, 0.0);
}

void UpdatingLeastSquares::remove_from(Wave& wave)
{
    free_energy(wave);
    for (std::size_t i = 0; i < d_size; ++i)
        add_scaled(wave, -cfloat(d_solved[i]), d_columns[i]);
}

void UpdatingLeastSquares::add_outer_product(double gain)
{
    for (std::size_t i = 0; i < d_size; ++i)
        add_multiple(&inverse(i, 0), gain * d_solved[i], d_solved.data(), d_size);
}

void UpdatingLeastSquares::clear(std::size_t i)
{
    if (i == d_size) {
        ++d_size;
    } else if (variance(i) > 0) {
        for (std::size_t j = 0; j < d_size; ++j)
            d_solved[j] = inverse(j, i);
        add_outer_product(-1 / variance(i));
    }
    for (std::size_t j = 0; j < d_size; ++j)
        inverse(i, j) = inverse(j, i) = 0;
    d_projections[i] = 0;
}

bool UpdatingLeastSquares::set(std::size_t i, const Wave& column, double ridge)
{
    clear(i);
    const double pivot = free_energy(column) + ridge;
    d_columns[i] = column;
    if (!(pivot > min_free_share * d_energy))
        return false;
    d_solved[i] = -1;
    add_outer_product(1 / pivot);
    d_projections[i] = dot(d_weighted, *d_data);
    return true;
}

bool UpdatingLeastSquares::append_orthonormal(Wave column)
{
    remove_from(column);
    const double whole = d_energy;
    // Gram-Schmidt loses orthogonality when most of a column cancels; twice is enough.
    if (energy(column) < whole / 2)
        remove_from(column);
    const float left = energy(column);
    if (left <= min_orthogonal_share * whole || !std::isnormal(left))
        return false;
    scale(column, 1 / std::sqrt(left));
    return set(d_size, column, 0);
}

void UpdatingLeastSquares::erase(std::size_t i)
{
    clear(i);
    const std::size_t last = --d_size;
    std::swap(d_columns[i], d_columns[last]);
    d_projections[i] = d_projections[last];
    for (std::size_t j = 0; j < last; ++j) {
        inverse(i, j) = inverse(last, j);
        inverse(j, i) = inverse(j, last);
    }
    inverse(i, i) = inverse(last, last);
}

cdouble UpdatingLeastSquares::amplitude(std::size_t i) const
{
    cdouble sum = 0;
    for (std::size_t j = 0; j < d_size; ++j)
        sum += covariance(i, j) * d_projections[j];
    return sum;
}

} // namespace gr::trc::dsp
