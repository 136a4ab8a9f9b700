// SPDX-License-Identifier: GPL-3.0-or-later

// The ALSN kernels, each against its definition written out plainly.
#include "dsp/core/random.h"
#include "dsp/systems/alsn/converters.h"
#include "dsp/systems/alsn/spike_filter.h"

#include <gtest/gtest.h>

namespace gr::trc::dsp::alsn {

TEST(AlsnConverters, AreTheDerivativesOfTheLogDensity)
{
    // With sigma = 1, so rho = 2.
    const auto cost = [](double u) { return std::log(1 + u * u); };
    constexpr double h = 1e-4;
    for (const double u : {-7.0, -0.4, 0.0, 1.0, 2.5}) {
        EXPECT_NEAR(2 * correlation_weight(u * u) * u, (cost(u + h) - cost(u - h)) / (2 * h), 1e-5);
        EXPECT_NEAR(2 * energy_weight(u * u), (cost(u + h) - 2 * cost(u) + cost(u - h)) / (h * h),
                    1e-5);
    }
}

TEST(AlsnSpikeFilter, RemovesSpikesFromAStrongLineAndLeavesOtherInputAlone)
{
    Random random(2, 0);
    std::vector<float> quiet(16000), spiky;
    for (std::size_t n = 0; n < quiet.size(); ++n) {
        quiet[n] = 100 * phasor(n * 0.01003).real() + random.normal();
        spiky.push_back(quiet[n] + (random.uniform() < 0.05 ? 100 * random.normal() : 0));
    }
    SpikeFilter filter(5000, 1, quiet.size());
    const float* cleaned = filter.clean({spiky.data(), quiet.size(), 0, 3.2});
    double error = 0;
    for (std::size_t n = 0; n < quiet.size(); ++n)
        error += square(cleaned[n] - quiet[n]) / quiet.size();
    EXPECT_LT(error, 5) << "of 500 before";
    EXPECT_TRUE(filter.found_spikes());

    cleaned = filter.clean({quiet.data(), quiet.size(), 10, 13.2});
    EXPECT_TRUE(std::equal(quiet.begin(), quiet.end(), cleaned));
    EXPECT_FALSE(filter.found_spikes());
}

} // namespace gr::trc::dsp::alsn
