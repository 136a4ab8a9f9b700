// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/predictability.h"

#include "dsp/core/least_squares.h"
#include "dsp/core/quantile.h"

#include <array>

namespace gr::trc::dsp::alsn {

double innovation_power(const Series& values)
{
    constexpr std::size_t order = 3;
    // Nearer values share most of their noise, which would be all that the predictor learns.
    constexpr std::size_t spacing = 2;
    const auto product = [&values](std::size_t lag, std::size_t other_lag) {
        cdouble sum = 0;
        for (std::size_t k = order * spacing; k < values.size(); ++k)
            sum += std::conj(values[k - lag * spacing]) * values[k - other_lag * spacing];
        return sum;
    };

    double energy = product(0, 0).real();
    Series matrix(order * order);
    std::array<cdouble, order> correlation;
    for (std::size_t column = 0; column < order; ++column) {
        for (std::size_t row = column; row < order; ++row)
            matrix[column * order + row] = product(row + 1, column + 1);
        matrix[column * order + column] += 1e-9 * energy;
        correlation[column] = product(column + 1, 0);
    }
    std::array<cdouble, order> taps = correlation;
    if (solve_positive(matrix.data(), order, order, taps.data())) {
        for (std::size_t i = 0; i < order; ++i)
            energy -= (std::conj(correlation[i]) * taps[i]).real();
    }
    return std::max(energy, 0.0) / (values.size() - order * spacing);
}

double fast_noise_power(const Series& residual)
{
    constexpr auto apart = static_cast<std::size_t>(steps_per_independent_value);
    std::vector<float> powers(residual.size() - apart);
    for (std::size_t k = 0; k < powers.size(); ++k)
        powers[k] = power(residual[k + apart] - residual[k]);
    return quantile(powers, 0.5) / (2 * std::log(2));
}

} // namespace gr::trc::dsp::alsn
