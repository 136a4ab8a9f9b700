// SPDX-License-Identifier: GPL-3.0-or-later

// The detection of keyed codes, each part against its definition or its theory.
#include "dsp/core/random.h"
#include "dsp/detect/code_holder.h"
#include "dsp/detect/periodic_rival.h"
#include "dsp/detect/templates.h"

#include <gtest/gtest.h>

namespace gr::trc::dsp {
namespace {

constexpr double rate_hz = 400, carrier_hz = 75, step_s = 0.02;
constexpr std::size_t size = 157;
const std::vector<KeyingPattern> patterns{{"", 1, {0.3, 0.63}, 0.93},
                                          {"", 2, {0.38, 0.12, 0.38, 0.72}, 1.6}};

//! The envelope of a carrier of this height at each time, in white noise of so much power a value.
template <class Height>
Wave envelope_of(Height&& height, double noise_power, Random& random, std::size_t values = size)
{
    // A value holds 4 sigma^2 over the samples of three steps.
    const double sigma = std::sqrt(noise_power * 3 * step_s * rate_hz / 4);
    std::vector<float> window(std::lround((values + 3) * step_s * rate_hz));
    for (std::size_t n = 0; n < window.size(); ++n)
        window[n] =
            height(n / rate_hz) * phasor(carrier_hz * n / rate_hz).real() + sigma * random.normal();
    Wave envelope;
    EnvelopeFilter(rate_hz, carrier_hz, step_s, window.size()).run(window.data(), 1, envelope);
    return envelope;
}

auto even_keying(double period_s, double duty)
{
    return [=](double time_s) { return std::fmod(time_s / period_s, 1) < duty; };
}

KeyingEstimate estimate_of(const Wave& envelope, double noise_power)
{
    return {envelope.re, std::vector<float>(envelope.size(), 1), noise_power};
}

TEST(EnvelopeFilter, IsTheInputUnderATriangle)
{
    for (const double rate : {400.0, 441.0, 11025.0}) {
        Random random(1, 0);
        std::vector<float> window(2 * rate);
        for (float& sample : window)
            sample = random.normal();
        Wave envelope;
        EnvelopeFilter(rate, 75, 0.02, window.size()).run(window.data(), 3, envelope);
        ASSERT_EQ(envelope.size(), 97U);
        for (std::size_t k = 0; k < envelope.size(); ++k) {
            cdouble sum = 0;
            for (std::size_t n = 0; n < window.size(); ++n) {
                const double away = std::abs(n / rate - (k + 2) * 0.02) / 0.04;
                if (away < 1)
                    sum += (1 - away) * window[n] * phasor(-75.0 * n / rate);
            }
            EXPECT_LT(std::abs(cdouble(envelope[k]) - 3.0 * sum * 2.0 / (0.04 * rate)), 1e-5);
        }
    }
}

TEST(Comparison, WhiteNoiseHasItsPowerInTheFloorAndItsShareInTheSlowMeans)
{
    Random random(2, 0);
    const Wave noise = envelope_of([](double) { return 0; }, 2, random, 20000);
    const std::vector<float> weights(noise.size(), 1);
    EXPECT_NEAR(energy(noise) / noise.size(), 2, 0.1);
    EXPECT_NEAR(noise_floor(noise, weights), 2, 0.2);
    EXPECT_NEAR(slow_power(noise, weights), 2 * white_slow_share, 0.05);
}

TEST(Comparison, WhatTurnsAboutTheCarrierStaysOutOfTheFloorFurtherOff)
{
    Random random(5, 0);
    Wave envelope = envelope_of([](double) { return 0; }, 0.01, random, 4000);
    Wave line(envelope.size());
    for (const double offset_hz : {-5.9, -3.1, 4.7, 6.3}) {
        line.set_phasors({0, offset_hz * step_s});
        add_scaled(envelope, 0.5, line);
    }
    EXPECT_GT(noise_floor(envelope, std::vector<float>(envelope.size(), 1)), 0.05);
    EXPECT_NEAR(noise_floor_between(envelope, 8 * step_s, 17 * step_s), 0.01, 0.002);
}

TEST(Comparison, KeyingAtAnyRateStaysOutOfTheNoiseFloor)
{
    Random random(3, 0);
    for (const double period_s : {1.2, 0.5, 0.27, 0.14}) {
        const Wave envelope = envelope_of(even_keying(period_s, 0.6), 0.01, random, 2000);
        // The keying has a power of 0.24. Its fastest leaves no value without an edge.
        const double floor = noise_floor(envelope, std::vector<float>(2000, 1));
        EXPECT_NEAR(floor, 0.01, period_s < 0.2 ? 0.012 : 0.005) << period_s;
    }
}

TEST(Comparison, ALeadIsALogLikelihoodRatioWhoseVarianceIsTwiceItsMean)
{
    Random random(4, 0);
    std::vector<float> sent(size), rival(size);
    Placement placement{&patterns[0], -2, 1 / step_s};
    placement.render(sent);
    placement.render(rival, 3);
    constexpr int trials = 2000;
    double mean = 0, mean_square = 0;
    for (int trial = 0; trial < trials; ++trial) {
        const Wave envelope = envelope_of(even_keying(0.93, 0.3 / 0.93), 0.05, random);
        const double lead = estimate_of(envelope, 0.05).lead_nats(sent, rival);
        mean += lead / trials;
        mean_square += square(lead) / trials;
    }
    EXPECT_GT(mean, 5);
    EXPECT_NEAR((mean_square - square(mean)) / mean, 2, 0.25);
}

TEST(PeriodicRival, BeatsACodeOnEvenKeyingOfAnyRateDutyAndDepth)
{
    Random random(5, 0);
    PeriodicRival rival(size);
    for (int trial = 0; trial < 200; ++trial) {
        const auto keying =
            even_keying(0.13 + 0.6 * random.uniform(), 0.2 + 0.6 * random.uniform());
        const double low = 0.5 * random.uniform();
        const auto estimate = estimate_of(
            envelope_of([&](double t) { return keying(t) ? 1 : low; }, 0.01, random), 0.01);
        const Placement yellow{&patterns[1], 80 * random.uniform(), 1 / step_s};
        EXPECT_LT(rival.leads(estimate, yellow, [](double, double) { return false; }).keyed_nats,
                  -7);
    }
}

TEST(PeriodicRival, TellsACodeOfOnePulseFromAHalfWaveAtItsRate)
{
    Random random(6, 0);
    PeriodicRival rival(size);
    const auto leads = [&](auto height) {
        const auto is_code = [](double pulse, double period) {
            return std::abs(pulse - 15) < 3 && std::abs(period - 46.5) < 3;
        };
        return rival.leads(estimate_of(envelope_of(height, 0.01, random), 0.01),
                           {&patterns[0], -2, 1 / step_s}, is_code);
    };
    const PeriodicRival::Leads on_code = leads(even_keying(0.93, 0.3 / 0.93));
    EXPECT_GT(std::min(on_code.keyed_nats, on_code.swelling_nats), 30);
    const auto half_wave = [](double t) { return std::max(phasor((t - 0.15) / 0.93).real(), 0.0); };
    EXPECT_LT(leads(half_wave).swelling_nats, -7);
}

TEST(Templates, FindACodeAndItsShift)
{
    Random random(7, 0);
    const Wave envelope = envelope_of(even_keying(0.93, 0.3 / 0.93), 0.01, random);
    Templates templates(patterns, step_s, size);
    for (const Placement& found : {templates.best(envelope, std::vector<float>(size, 1), {0, 0, 0}),
                                   templates.best_by_edges(envelope)}) {
        EXPECT_EQ(found.pattern, &patterns[0]);
        EXPECT_NEAR(std::remainder(found.origin + 2, found.period()), 0, 1);
    }
}

TEST(Templates, OnlyAChangingRivalExplainsAChangeOfCode)
{
    // The second pattern for 60 steps, then the first.
    std::vector<float> evidence(size, -1);
    for (const auto& [rise, fall] : {std::pair{0, 19}, {25, 44}, {60, 75}, {107, 122}, {153, 157}})
        std::fill(evidence.begin() + rise, evidence.begin() + fall, 1);
    const double all_pulses = std::count(evidence.begin(), evidence.end(), 1);
    const Templates templates(patterns, step_s, size);

    const Templates::Rivals rivals = templates.best_rivals(evidence, 3, {0, 0, 0});
    EXPECT_NEAR(rivals.changing, all_pulses, 2) << "shifts and speeds lie a step apart";
    EXPECT_LT(rivals.steady, all_pulses - 10);
    EXPECT_EQ(templates.best_rivals(evidence, 1, {3, 0, 0}).changing, 3);
}

TEST(CodeHolder, TheLatestCycleHoldsAndLowersButNeverRaises)
{
    CodeHolder lamp;
    lamp.set_times(0.4, 2.8);
    double time_s = 0;
    const auto after = [&](int count, int read, int latest) {
        for (int i = 0; i < count; ++i)
            lamp.update(time_s += 0.4, read, latest);
        return lamp.shown();
    };
    EXPECT_EQ(after(20, 0, 3), 0);
    EXPECT_EQ(after(1, 2, 0), 0);
    EXPECT_EQ(after(1, 2, 0), 2);
    EXPECT_EQ(after(20, 0, 3), 2);
    EXPECT_EQ(after(1, 0, 1), 2);
    EXPECT_EQ(after(1, 0, 1), 1);
    EXPECT_EQ(after(6, 0, 0), 1);
    EXPECT_EQ(after(1, 0, 0), 0);
    EXPECT_EQ(lamp.last_shown(), 1);
}

} // namespace
} // namespace gr::trc::dsp
