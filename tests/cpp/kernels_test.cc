// SPDX-License-Identifier: GPL-3.0-or-later

// The fast kernels, each beside its plain definition.
#include "dsp/core/decimal.h"
#include "dsp/core/health.h"
#include "dsp/core/least_squares.h"
#include "dsp/core/random.h"
#include "dsp/core/resampler.h"
#include "dsp/interference/mains.h"
#include "dsp/systems/track/band.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace gr::trc::dsp {
namespace {

cdouble plain_phasor(const Phase& phase, double n)
{
    return std::polar(1.0, two_pi * (phase.first + phase.step * n + phase.bend * n * n));
}

std::vector<float> plain_line(const Line& line, std::size_t size, double rate_hz)
{
    std::vector<float> samples(size);
    for (std::size_t n = 0; n < size; ++n) {
        const double t = (n - size / 2.0) / rate_hz;
        const double turns = line.frequency_hz * t + line.sweep_hz_per_s * t * t / 2;
        samples[n] = (cdouble(line.amplitude_v) * std::polar(1.0, two_pi * turns)).real();
    }
    return samples;
}

Wave random_wave(std::size_t size, Random& random)
{
    Wave wave(size);
    for (std::size_t n = 0; n < size; ++n) {
        wave.re[n] = random.normal();
        wave.im[n] = random.normal();
    }
    return wave;
}

TEST(Tones, MatchTheirFormulaAtAnyLength)
{
    const Phase phase{0.3, 0.0841, 3e-7};
    for (const std::size_t size : {1, 15, 16, 2049, 20000}) {
        std::vector<float> samples(size, 1);
        add_tone(samples.data(), size, {0.6F, -0.8F}, phase);
        cdouble sum = 0;
        for (std::size_t n = 0; n < size; ++n) {
            ASSERT_NEAR(samples[n], 1 + (cdouble(0.6, -0.8) * plain_phasor(phase, n)).real(), 1e-3);
            sum += 1.0 * samples[n] * std::conj(plain_phasor(phase, n));
        }
        EXPECT_LT(std::abs(cdouble(correlate_tone(samples.data(), size, phase)) - sum),
                  2e-4 * size);
    }
}

TEST(Fft, OutlivesThePlansThatAreKept)
{
    ComplexFft forward(12), backward(12, true);
    for (const std::size_t size : {1 << 20, 1 << 21, 1 << 22})
        ComplexFft large(size);
    ComplexFft later(12), twin(12);
    for (ComplexFft* fft : {&forward, &backward, &later, &twin}) {
        fft->input()[1] = 1;
        EXPECT_NEAR(fft->run()[3].imag(), fft == &backward ? 1 : -1, 1e-6);
    }
}

TEST(Resampler, KeepsTheFlatBandAndStopsAliases)
{
    for (const std::size_t size : {2000, 44100, 48000, 99991}) {
        Resampler resampler(size, 5000);
        std::vector<float> output(5000);
        const Line line{555.5, 0, {0.6F, 0.8F}};
        resampler.run(plain_line(line, size, size).data(), output.data());
        const std::vector<float> expected = plain_line(line, 5000, 5000);
        for (std::size_t n = 20; n < 4980; ++n)
            ASSERT_NEAR(output[n], expected[n], 2e-3) << size;
        if (size < 10000)
            continue;
        resampler.run(plain_line({4580, 0, 1}, size, size).data(), output.data());
        for (std::size_t n = 20; n < 4980; ++n)
            ASSERT_NEAR(output[n], 0, 4e-4) << size;
    }
}

TEST(Spectrum, MeasuresSteadyAndSweepingLinesBetweenBins)
{
    Spectrum spectrum(5000, 5000);
    std::vector<Line> lines;
    for (const Line sent :
         {Line{420.37, 0, {0.3F, -0.4F}}, Line{1000.5, 0, 2}, Line{633.2, -6, 1}}) {
        spectrum.analyse(plain_line(sent, 5000, 5000).data());
        spectrum.find_lines(lines, 5, 0.01F);
        ASSERT_EQ(lines.size(), 1U);
        const double slack = sent.sweep_hz_per_s == 0 ? 1e-3 : 0.15;
        EXPECT_NEAR(lines[0].frequency_hz, sent.frequency_hz, slack);
        EXPECT_NEAR(lines[0].sweep_hz_per_s, sent.sweep_hz_per_s, 8 * slack);
        EXPECT_LT(std::abs(lines[0].amplitude_v / sent.amplitude_v - 1.0F), slack);
    }
}

TEST(Spectrum, MeasuresNoiseBesideStrongLines)
{
    Random random(1, 0);
    std::vector<float> samples = plain_line({1200, 0, 50}, 20000, 10000);
    for (float& x : samples)
        x += 0.5 * random.normal();
    Spectrum spectrum(20000, 10000);
    spectrum.analyse(samples.data());
    EXPECT_NEAR(spectrum.noise_v(spectrum.floor_v2(1200, 1000)), 0.5 / std::sqrt(2), 0.015);
}

TEST(HarmonicSeries, FindAFundamentalThatIsMissing)
{
    std::vector<Line> lines;
    for (const int order : {10, 9, 11, 8, 12, 13})
        lines.push_back({order * 23.7, 0, 1, 1000, 0.02F});
    lines.push_back({777, 0, 1, 1000, 0.02F});
    EXPECT_NEAR(find_series(lines).value().fundamental_hz, 23.7, 1e-6);
    EXPECT_FALSE(find_mains(lines));
}

TEST(UpdatingLeastSquares, AgreesWithTheNormalEquationsAfterAnyChanges)
{
    constexpr std::size_t rows = 45;
    constexpr std::size_t most = 8;
    Random random(2, 0);
    const Wave data = random_wave(rows, random);
    std::vector<float> weights(rows);
    for (float& weight : weights)
        weight = random.uniform();
    UpdatingLeastSquares solver(rows, most);
    solver.reset(data, weights);

    for (int change = 0; change < 300; ++change) {
        const auto place =
            static_cast<std::size_t>(random.uniform(0, std::min(most, solver.size() + 1)));
        if (place < solver.size() && random.uniform() < 0.3)
            solver.erase(place);
        else
            ASSERT_TRUE(solver.set(place, random_wave(rows, random), 0.5));

        cdouble matrix[most * most] = {};
        cdouble solution[most] = {};
        for (std::size_t i = 0; i < solver.size(); ++i) {
            matrix[i * most + i] = 0.5;
            for (std::size_t n = 0; n < rows; ++n) {
                const cdouble weighted = std::conj(solver.column(i)[n]) * weights[n];
                solution[i] += weighted * cdouble(data[n]);
                for (std::size_t j = 0; j <= i; ++j)
                    matrix[j * most + i] += weighted * cdouble(solver.column(j)[n]);
            }
        }
        ASSERT_TRUE(solver.size() == 0 || solve_positive(matrix, solver.size(), most, solution));
        for (std::size_t i = 0; i < solver.size(); ++i)
            ASSERT_LT(std::abs(solver.amplitude(i) - solution[i]), 1e-5);
    }
}

TEST(UpdatingLeastSquares, RefusesAColumnThatOthersSpan)
{
    Random random(3, 0);
    const Wave wave = random_wave(16, random);
    const std::vector<float> weights(16, 1);
    UpdatingLeastSquares solver(16, 2);
    solver.reset(wave, weights);
    EXPECT_TRUE(solver.set(0, wave, 0));
    EXPECT_FALSE(solver.set(1, wave, 0));
    EXPECT_NEAR(solver.amplitude(0).real(), 1, 1e-6);
}

TEST(UpdatingLeastSquares, RemovesColumnsThatAreAllButAlike)
{
    Random random(4, 0);
    const Wave first = random_wave(64, random);
    const Wave difference = random_wave(64, random);
    Wave second = first;
    add_scaled(second, 1e-3F, difference);
    UpdatingLeastSquares solver(64, 3);
    solver.reset(first);
    EXPECT_TRUE(solver.append_orthonormal(first));
    EXPECT_TRUE(solver.append_orthonormal(second));
    EXPECT_FALSE(solver.append_orthonormal(second));
    Wave rest = difference;
    solver.remove_from(rest);
    EXPECT_LT(energy(rest), 1e-6 * energy(difference));
}

TEST(Mains, IsToldFromAConverterWithALineNearIt)
{
    std::vector<Line> lines;
    for (int order = 1; order < 16; ++order)
        lines.push_back({order * 16.8, 0, 1, 1000, 0.005F});
    EXPECT_FALSE(find_mains(lines));
    for (const int order : {1, 3, 5})
        lines.push_back({order * 59.9, 0, 0.5F / order, 1000, 0.005F});
    EXPECT_NEAR(find_mains(lines).value().fundamental_hz, 59.9, 1e-6);
    EXPECT_EQ(harmonic_v(lines, *find_mains(lines), 1), 0.5F);
}

TEST(Decimal, ReadsWholeNumbersOnly)
{
    EXPECT_EQ(parse_decimal("1.5e-3"), 1.5e-3);
    for (const char* text : {"", " 1", "1 ", "1,5", "1s", "1e999"})
        EXPECT_FALSE(parse_decimal(text)) << text;
    EXPECT_EQ(as_decimal(0.042F), 0.042);
    EXPECT_EQ(as_decimal(-INFINITY), -INFINITY);
}

//! A tone whose greatest sample is `peak` of full scale, as a converter with `bits` stores it.
Health health_of_tone(double period, double peak, int bits, bool is_keyed, double noise,
                      Random& random)
{
    std::vector<float> samples(4000);
    const double phase = random.uniform();
    float greatest = 0;
    for (std::size_t n = 0; n < samples.size(); ++n) {
        const bool is_on = !is_keyed || n % 1000 < 500;
        samples[n] = is_on * phasor(phase + n / period).real() + noise * random.normal();
        greatest = std::max(greatest, std::abs(samples[n]));
    }
    for (float& x : samples) {
        x *= peak / greatest;
        // 0 bits stands for companding, with 16 codes an octave.
        const double step =
            std::ldexp(1, bits ? 1 - bits : std::ilogb(std::min(std::abs(x), 0.9F) + 1e-4) - 4);
        x = std::clamp((std::floor(x / step) + 0.5) * step, step / 2 - 1, 1 - step / 2);
    }
    return check_health(samples.data(), samples.size(), 0.1, 1);
}

TEST(Health, TellsFlatTopsFromPeaksThatTouch)
{
    Random random(5, 0);
    for (const int bits : {0, 8, 16, 24})
        for (const bool is_keyed : {false, true})
            for (const double noise : {0.0, 0.004, 0.03}) {
                SCOPED_TRACE(testing::Message() << bits << " bits, " << is_keyed << ", " << noise);
                for (const double period : {2.777, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 11.9047, 20.0,
                                            40.0, 100.0, 114.28, 1920.0})
                    EXPECT_EQ(health_of_tone(period, 1, bits, is_keyed, noise, random),
                              Health::valid)
                        << period;
                for (const double period : {2.777, 11.9047, 114.28})
                    for (const double peak : {1.3, 3.0, 10.0})
                        EXPECT_EQ(health_of_tone(period, peak, bits, is_keyed, noise, random),
                                  Health::clipping)
                            << period << " at " << peak;
            }
}

TEST(Band, HoldsAKeyedCarrierAsItsTemplateSays)
{
    const track::Circuit circuit(circuit_settings{});
    track::KeyedCarrier keyed;
    keyed.carrier_hz = 420.6;
    keyed.modulation_hz = 8.1;
    keyed.keying_turns = 0.2;
    std::vector<float> samples = plain_line({keyed.carrier_hz, 0, 1}, 5000, 5000);
    for (std::size_t n = 0; n < 5000; ++n)
        samples[n] *= std::abs(std::remainder(0.2 + 8.1 * (n / 5000.0 - 0.5), 1)) < 0.25;
    Spectrum spectrum(5000, 5000);
    spectrum.analyse(samples.data());

    track::Band band(circuit);
    Wave cut(band.size());
    Wave expected(band.size());
    band.cut(spectrum.bins(), cut);
    band.write_keyed(expected, keyed);
    // The window's ends disturb a few samples, and the carrier's image every edge a little.
    for (std::size_t n = 5; n < band.size() - 5; ++n)
        EXPECT_LT(std::abs(cut[n] - expected[n]), 0.04) << n;
}

} // namespace
} // namespace gr::trc::dsp
