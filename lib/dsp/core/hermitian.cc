// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/hermitian.h"

#include <Eigen/Cholesky>

namespace gr::trc::dsp {

namespace {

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

} // namespace

bool solve_positive(double* matrix, std::size_t size, std::size_t stride, double* vector)
{
    return solve(matrix, size, stride, vector);
}

bool solve_positive(cdouble* matrix, std::size_t size, std::size_t stride, cdouble* vector)
{
    return solve(matrix, size, stride, vector);
}

} // namespace gr::trc::dsp
