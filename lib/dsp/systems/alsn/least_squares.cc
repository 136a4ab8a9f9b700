// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/least_squares.h"

#include "dsp/core/least_squares.h"
#include "dsp/core/simd.h"

#include <algorithm>

namespace gr::trc::dsp::alsn {

namespace {

// Keeps columns that are all but alike, or all but outside the window, from growing without bound.
constexpr double ridge = 1e-4;

//! The sum of conj(a) b.
TRC_VECTORISED cdouble dot(const cdouble* a, const cdouble* b, Span where)
{
    double real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
    for (int k = where.first; k < where.end; ++k) {
        real += a[k].real() * b[k].real() + a[k].imag() * b[k].imag();
        imag += a[k].real() * b[k].imag() - a[k].imag() * b[k].real();
    }
    return {real, imag};
}

} // namespace

void LeastSquares::solve(const Series& values, const std::vector<double>& weights)
{
    const std::size_t count = column_count();
    d_matrix.resize(count * count);
    d_solution.resize(count);
    d_weighted.resize(d_size);
    for (std::size_t column = 0; column < count; ++column) {
        const Span own = d_spans[column];
        for (int k = own.first; k < own.end; ++k)
            d_weighted[k] = weights[k] * d_values[column * d_size + k];
        d_solution[column] = dot(d_weighted.data(), values.data(), own);
        for (std::size_t row = column; row < count; ++row) {
            const Span shared{std::max(own.first, d_spans[row].first),
                              std::min(own.end, d_spans[row].end)};
            d_matrix[column * count + row] =
                shared.first < shared.end ? dot(&d_values[row * d_size], d_weighted.data(), shared)
                                          : 0;
        }
        d_matrix[column * count + column] += ridge;
    }
    if (count > 0 && !solve_positive(d_matrix.data(), count, count, d_solution.data()))
        std::fill(d_solution.begin(), d_solution.end(), 0);
}

void LeastSquares::accumulate(std::size_t first, std::size_t end, Series& wave) const
{
    for (std::size_t column = first; column < end; ++column) {
        const cdouble factor = d_solution[column];
        for (int k = d_spans[column].first; k < d_spans[column].end; ++k)
            wave[k] += factor * d_values[column * d_size + k];
    }
}

} // namespace gr::trc::dsp::alsn
