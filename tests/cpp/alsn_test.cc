// SPDX-License-Identifier: GPL-3.0-or-later

// The ALSN kernels, each against its definition written out plainly.
#include "dsp/core/random.h"
#include "dsp/systems/alsn/aspect.h"
#include "dsp/systems/alsn/converters.h"
#include "dsp/systems/alsn/crackle_filter.h"
#include "dsp/systems/alsn/least_squares.h"
#include "dsp/systems/alsn/predictability.h"
#include "dsp/systems/alsn/templates.h"

#include <gtest/gtest.h>
#include <numeric>

namespace gr::trc::dsp::alsn {

TEST(AlsnBaseband, IsTheInputUnderATriangle)
{
    for (const double rate_hz : {400.0, 441.0, 11025.0}) {
        Random random(1, 0);
        std::vector<float> window(2 * rate_hz);
        for (float& sample : window)
            sample = random.normal();
        Series envelope;
        Baseband(rate_hz, 75, window.size()).run(window.data(), 3, envelope);
        ASSERT_EQ(envelope.size(), 97U);
        for (std::size_t k = 0; k < envelope.size(); ++k) {
            cdouble sum = 0;
            for (std::size_t n = 0; n < window.size(); ++n) {
                const double away = std::abs(n / rate_hz - (k + 2) * 0.02) / 0.04;
                if (away < 1)
                    sum += (1 - away) * window[n] * phasor(-75.0 * n / rate_hz);
            }
            EXPECT_LT(std::abs(envelope[k] - 3.0 * sum * 2.0 / (0.04 * rate_hz)), 1e-5);
        }
    }
}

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

TEST(AlsnCrackleFilter, RemovesSpikesFromAStrongLineAndLeavesOtherInputAlone)
{
    Random random(2, 0);
    std::vector<float> quiet(16000), crackling;
    for (std::size_t n = 0; n < quiet.size(); ++n) {
        quiet[n] = 100 * phasor(n * 0.01003).real() + random.normal();
        crackling.push_back(quiet[n] + (random.uniform() < 0.05 ? 100 * random.normal() : 0));
    }
    CrackleFilter filter(5000, 1, quiet.size());
    const float* cleaned = filter.clean({crackling.data(), quiet.size(), 0, 3.2});
    double error = 0;
    for (std::size_t n = 0; n < quiet.size(); ++n)
        error += square(cleaned[n] - quiet[n]) / quiet.size();
    EXPECT_LT(error, 5) << "of 500 before";
    EXPECT_TRUE(filter.found_crackle());

    cleaned = filter.clean({quiet.data(), quiet.size(), 10, 13.2});
    EXPECT_TRUE(std::equal(quiet.begin(), quiet.end(), cleaned));
    EXPECT_FALSE(filter.found_crackle());
}

TEST(AlsnLeastSquares, LeavesAResidualOrthogonalToEveryColumn)
{
    Random random(3, 0);
    const auto draw = [&random] { return cdouble(random.normal(), random.normal()); };
    const std::vector<Span> spans{{0, 40}, {5, 20}, {15, 31}, {35, 40}};
    std::vector<Series> columns(spans.size(), Series(40));
    LeastSquares solver(40);
    for (std::size_t i = 0; i < spans.size(); ++i)
        solver.add(spans[i], [&](int k) { return columns[i][k] = draw(); });
    Series values(40), wave(40);
    std::vector<double> weights(40);
    std::generate(values.begin(), values.end(), draw);
    std::generate(weights.begin(), weights.end(), [&random] { return random.uniform(); });

    solver.solve(values, weights);
    solver.accumulate(0, spans.size(), wave);
    for (const Series& column : columns) {
        cdouble product = 0;
        for (std::size_t k = 0; k < 40; ++k)
            product += weights[k] * std::conj(column[k]) * (values[k] - wave[k]);
        EXPECT_LT(std::abs(product), 1e-3);
    }
}

TEST(AlsnTemplates, PolynomialsAreOrthonormal)
{
    const Polynomials polynomials = make_polynomials(97);
    for (const auto& a : polynomials) {
        for (const auto& b : polynomials)
            EXPECT_NEAR(std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / 97, &a == &b,
                        1e-12);
    }
}

TEST(AlsnTemplates, OnlyAChangingRivalExplainsAChangeOfCode)
{
    // Yellow of KPTSh-5 for 60 steps, then red-yellow of KPTSh-7.
    std::vector<double> evidence(157, -1);
    for (const Span pulse : {Span{0, 19}, {25, 44}, {60, 75}, {107, 122}, {153, 157}})
        std::fill(&evidence[pulse.first], &evidence[0] + pulse.end, 1);
    const double all_pulses = std::count(evidence.begin(), evidence.end(), 1);
    const std::vector<Pattern> patterns = make_patterns(kptsh_timings());
    Templates templates(patterns, evidence.size());

    const Rivals rivals = templates.best_rivals(evidence, Code::green, {}, true);
    EXPECT_NEAR(rivals.changing, all_pulses, 2) << "shifts and speeds lie a step apart";
    EXPECT_LT(rivals.steady, all_pulses - 10);
    EXPECT_EQ(templates.best_rivals(evidence, Code::green, {}, false).changing, rivals.steady);
    EXPECT_EQ(templates.best_rivals(evidence, Code::red_yellow, {3, 0, 0, 0}, true).changing, 3);
}

TEST(AlsnPredictability, NoiseIsNewAndTwoSinusoidsAreNot)
{
    Random random(4, 0);
    Series noise, beat;
    for (int k = 0; k < 4000; ++k) {
        noise.emplace_back(random.normal(), random.normal());
        beat.push_back(phasor(0.01 * k) + phasor(-0.07 * k));
    }
    EXPECT_NEAR(innovation_power(noise), 2, 0.1);
    EXPECT_NEAR(fast_noise_power(noise), 2, 0.15);
    EXPECT_LT(innovation_power(beat), 1e-6);
}

TEST(AlsnCabSignal, TheLatestCycleHoldsAndLowersButNeverRaises)
{
    CabSignal cab(0.4, 2.8);
    double time_s = 0;
    const auto after = [&](int count, Code read, Code latest) {
        for (int i = 0; i < count; ++i)
            cab.update(time_s += 0.4, read, latest);
        return cab.aspect();
    };
    EXPECT_EQ(after(20, Code::none, Code::green), Aspect::red);
    EXPECT_EQ(after(1, Code::yellow, Code::none), Aspect::red);
    EXPECT_EQ(after(1, Code::yellow, Code::none), Aspect::yellow);
    EXPECT_EQ(after(20, Code::none, Code::green), Aspect::yellow);
    EXPECT_EQ(after(1, Code::none, Code::red_yellow), Aspect::yellow);
    EXPECT_EQ(after(1, Code::none, Code::red_yellow), Aspect::red_yellow);
    EXPECT_EQ(after(6, Code::none, Code::none), Aspect::red_yellow);
    EXPECT_EQ(after(1, Code::none, Code::none), Aspect::red);
}

} // namespace gr::trc::dsp::alsn
