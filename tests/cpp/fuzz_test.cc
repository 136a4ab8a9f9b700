// SPDX-License-Identifier: GPL-3.0-or-later

// Every receiver, with random valid settings, on damaged and extreme input.
#include "fuzz.h"

#include "dsp/systems/alsn/generator.h"
#include "dsp/systems/alsn/receiver.h"
#include "dsp/systems/cdma/generator.h"
#include "dsp/systems/cdma/paper_receiver.h"
#include "dsp/systems/cdma/receiver.h"
#include "dsp/systems/track/generator.h"
#include "dsp/systems/track/receiver.h"

namespace gr::trc::dsp::fuzz {
namespace {

struct Track {
    using Receiver = track::Receiver;

    static Receiver::Settings settings(Dice& dice)
    {
        Receiver::Settings s;
        s.modulation_hz = dice.chance(0.5) ? dice.one_of({8.0, 12.0}) : dice.scale(1, 100);
        s.carrier_hz = dice.chance(0.5) ? dice.one_of({420.0, 480.0, 780.0, 5000.0})
                                        : dice.scale(4 * s.modulation_hz, 6000);
        const double nyquist_rate_hz = 2.0001 * (s.carrier_hz + 1.5 * s.modulation_hz);
        s.rate_hz = draw_rate_hz(dice, std::max(lowest_rate_hz, nyquist_rate_hz));
        const double shortest_s = std::max({0.05, 32 / s.rate_hz, 3 / s.modulation_hz});
        s.window_s = dice.scale(shortest_s, dice.chance(0.1) ? 10 : std::max(shortest_s, 1.5));
        s.hop_s = dice.chance(0.5)
                      ? 0
                      : dice.scale(std::max(s.window_s / 100, 1.001 / s.rate_hz), s.window_s);
        s.level_v = draw_level_v(dice);
        s.full_scale_v = draw_full_scale_v(dice, s.level_v);
        s.level_fraction = dice.between(0.05, 0.95);
        s.tolerance_hz = dice.chance(0.5) ? 0 : s.modulation_hz * dice.scale(1e-6, 0.5);
        s.formula = dice.chance(0.9) ? "exact" : "printed";
        s.failures_per_hour = dice.scale(1e-30, 1e-2);
        if (dice.chance(0.3)) {
            s.carriers_hz.resize(dice.below(5));
            for (double& carrier_hz : s.carriers_hz)
                carrier_hz = dice.chance(0.5) ? s.carrier_hz * dice.scale(0.8, 1.25)
                                              : dice.scale(1, highest_rate_hz);
            s.modulations_hz.resize(dice.below(4));
            for (double& modulation_hz : s.modulations_hz)
                modulation_hz = dice.scale(1, dice.one_of({30.0, highest_rate_hz}));
        }
        return s;
    }

    static double duration_s(const Receiver::Settings& s)
    {
        return s.window_s + 3 * (s.hop_s > 0 ? s.hop_s : s.window_s);
    }

    static void signal(Dice& dice, const Receiver::Settings& s, std::vector<float>& volts)
    {
        const double highest_hz = 0.4999 * s.rate_hz;
        track::Generator::Settings sent;
        sent.rate_hz = s.rate_hz;
        sent.seed = dice.below(1000000);
        sent.carrier_hz =
            std::min(highest_hz, s.carrier_hz + 0.1 * s.modulation_hz * dice.normal());
        sent.modulation_hz = s.modulation_hz;
        sent.duty = dice.chance(0.7) ? 0.5 : dice.between(0, 1);
        sent.amplitude_v = draw_amplitude_v(dice, s.level_v);
        sent.arrives_s = dice.chance(0.7) ? 0 : dice.between(0, duration_s(s));
        sent.adjacent_v = dice.chance(0.5) ? 0 : draw_amplitude_v(dice, s.level_v);
        sent.adjacent_carrier_hz = std::min(highest_hz, s.carrier_hz + dice.one_of({0, 8, 60}));
        track::Generator(sent).generate(volts.data(), volts.size());
    }

    static bool is_restrictive(const Receiver::Record& record) { return !record.is_clear; }

    static void inspect(Receiver& receiver)
    {
        const track::Components& parts = receiver.components();
        const auto is_finite = [](float x) { return std::isfinite(x); };
        EXPECT_TRUE(std::all_of(parts.signal.begin(), parts.signal.end(), is_finite));
        EXPECT_TRUE(std::all_of(parts.remainder.begin(), parts.remainder.end(), is_finite));
    }
};

struct Alsn {
    using Receiver = alsn::Receiver;

    static Receiver::Settings settings(Dice& dice)
    {
        Receiver::Settings s;
        s.carrier_hz = dice.chance(0.7) ? dice.one_of({25.0, 50.0, 75.0}) : dice.scale(20, 1000);
        s.rate_hz = draw_rate_hz(dice, std::max(lowest_rate_hz, 2.0001 * (s.carrier_hz + 20)));
        s.level_v = draw_level_v(dice);
        s.full_scale_v = draw_full_scale_v(dice, s.level_v);
        s.receiver = dice.one_of({"auto", "joint", "nonlinear"});
        s.window_s = dice.scale(2, 8);
        s.hop_s = dice.scale(0.02, s.window_s);
        s.level_fraction = dice.between(0.05, 1);
        s.tolerance_s = dice.scale(0.005, 0.1);
        s.margin_nats = dice.between(0, dice.one_of({10.0, 100.0}));
        for (double& prior : s.priors)
            prior = dice.chance(0.8) ? 1 : dice.scale(1e-30, 1e30);
        s.confirm_s = dice.between(0, 2);
        s.hold_s = dice.between(0, 60);
        if (dice.chance(0.3)) {
            std::vector<double>& lengths_s = s.timings["other"]["yellow"];
            lengths_s.resize(2 + 2 * dice.below(3));
            for (double& length_s : lengths_s)
                length_s = dice.between(0.1, 0.3);
        }
        return s;
    }

    static double duration_s(const Receiver::Settings& s) { return s.window_s + 3 * s.hop_s; }

    static void signal(Dice& dice, const Receiver::Settings& s, std::vector<float>& volts)
    {
        alsn::Generator::Settings sent;
        sent.rate_hz = s.rate_hz;
        sent.carrier_hz = s.carrier_hz;
        sent.amplitude_v = draw_amplitude_v(dice, s.level_v);
        sent.code = dice.one_of({"green", "yellow", "red-yellow", "green:1.7,none:1,yellow:2"});
        sent.transmitter = dice.one_of({"kptsh5", "kptsh7"});
        sent.stretch = dice.chance(0.7) ? 1 : dice.scale(0.5, 2);
        alsn::Generator(sent).generate(volts.data(), volts.size());
    }

    static bool is_restrictive(const Receiver::Record& record)
    {
        return record.code == std::string("none");
    }

    static void inspect(const Receiver&) {}
};

//! What both CDMA receivers share.
struct CdmaInput {
    static void draw(Dice& dice, cdma_input_settings& s)
    {
        s.rate_hz = draw_rate_hz(dice, 1000);
        s.level_v = draw_level_v(dice);
        s.full_scale_v = draw_full_scale_v(dice, s.level_v);
        s.level_fraction = dice.between(0.01, 1);
        const int count = dice.one_of({1, 2, 16});
        for (int row = 0; row < count; ++row)
            s.commands.emplace_back(row, dice.one_of({"0001", "0011", "0111"}), "go", 1, 2, 3);
    }

    static double duration_s(const cdma_input_settings&) { return 1.5; }

    static void signal(Dice& dice, const cdma_input_settings& s, std::vector<float>& volts)
    {
        cdma::Generator::Settings sent;
        sent.rate_hz = s.rate_hz;
        sent.commands = s.commands;
        sent.command = 1 + dice.below(s.commands.size());
        sent.amplitude_v = draw_amplitude_v(dice, s.level_v);
        sent.dwell_s = dice.chance(0.7) ? 0 : dice.scale(0.01, 1);
        sent.band_filter = dice.chance(0.5);
        sent.clock_error = dice.chance(0.7) ? 0 : dice.between(-0.05, 0.05);
        cdma::Generator(sent).generate(volts.data(), volts.size());
    }

    static bool is_restrictive(const cdma_reading& record) { return !record.command; }

    template <class Receiver>
    static void inspect(const Receiver&)
    {
    }
};

struct Cdma : CdmaInput {
    using Receiver = cdma::Receiver;

    static Receiver::Settings settings(Dice& dice)
    {
        Receiver::Settings s;
        draw(dice, s);
        s.hop_s = dice.scale(0.1, cdma::window_s);
        s.margin_nats = dice.between(6, 50);
        return s;
    }
};

struct CdmaPaper : CdmaInput {
    using Receiver = cdma::PaperReceiver;

    static Receiver::Settings settings(Dice& dice)
    {
        Receiver::Settings s;
        draw(dice, s);
        for (bool* stage : {&s.limiter, &s.band_filter, &s.notches, &s.despreader, &s.integrator})
            *stage = dice.chance(0.7);
        s.synchronised = dice.chance(0.3);
        s.limit_v = draw_full_scale_v(dice, s.level_v);
        s.demodulator = dice.one_of({"coherent", "differential"});
        s.row = dice.chance(0.5) ? -1 : static_cast<int>(dice.below(16));
        s.threshold_chips = dice.chance(0.5) ? 8 : dice.between(0, 16);
        s.guard_chips = dice.between(0, 8);
        return s;
    }
};

// A test for each seed, so that a sanitizer's report follows the seed's name.
class Fuzz : public testing::TestWithParam<int>
{
};

TEST_P(Fuzz, Track)
{
    run<Track>(GetParam());
}
TEST_P(Fuzz, Alsn)
{
    run<Alsn>(GetParam());
}
TEST_P(Fuzz, Cdma)
{
    run<Cdma>(GetParam());
}
TEST_P(Fuzz, CdmaPaper)
{
    run<CdmaPaper>(GetParam());
}

INSTANTIATE_TEST_SUITE_P(Seeds, Fuzz, testing::ValuesIn(seeds()),
                         testing::PrintToStringParamName());

} // namespace
} // namespace gr::trc::dsp::fuzz
