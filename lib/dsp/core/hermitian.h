// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "dsp/core/numbers.h"

#include <cstddef>

namespace gr::trc::dsp {

// Normal equations of least squares. Matrices are column-major with `stride` values a column, and
// only their lower triangles are read. Each returns false unless the matrix is positive definite.

//! Replaces the matrix with its Cholesky factor, and `vector` with the solution.
bool solve_positive(double* matrix, std::size_t size, std::size_t stride, double* vector);
bool solve_positive(cdouble* matrix, std::size_t size, std::size_t stride, cdouble* vector);

} // namespace gr::trc::dsp
