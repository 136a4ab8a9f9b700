// SPDX-License-Identifier: GPL-3.0-or-later

// The receivers with a table of codes, with random valid settings, on damaged and extreme input.
#include "fuzz.h"

#include "dsp/coded/receiver.h"
#include "dsp/systems/phase_step/generator.h"
#include "dsp/systems/phase_step/reader.h"
#include "dsp/systems/rate_code/generator.h"
#include "dsp/systems/shifted_carrier/generator.h"
#include "dsp/systems/tone_code/generator.h"

namespace gr::trc::dsp::fuzz {
namespace {

//! What the families with a table share. `Family::draw` gives its own settings, and the least rate.
template <class Family, class Reader, class Sent>
struct Coded {
    using Receiver = coded::Receiver<Reader>;
    using Settings = typename Reader::Settings;

    static Settings settings(Dice& dice)
    {
        Settings s;
        s.rate_hz = draw_rate_hz(dice, Family::draw(dice, s));
        s.level_v = draw_level_v(dice);
        s.full_scale_v = draw_full_scale_v(dice, s.level_v);
        s.hop_s = dice.chance(0.5) ? 0 : s.window_s * dice.scale(0.05, 1);
        s.level_fraction = dice.between(0.05, 0.95);
        s.margin_nats = dice.between(6, 50);
        s.hold_s = dice.between(0, 10);
        return s;
    }

    static double duration_s(const Settings& s) { return 3 * s.window_s; }

    static void signal(Dice& dice, const Settings& s, std::vector<float>& volts)
    {
        const auto any_code = [&] { return coded::text_of(s.codes[dice.below(s.codes.size())]); };
        Sent sent = Family::tuned_to(s);
        sent.rate_hz = s.rate_hz;
        sent.amplitude_v = draw_amplitude_v(dice, s.level_v);
        sent.code = any_code();
        if (dice.chance(0.5))
            sent.code += ":" + text(dice.scale(0.1, 2) * s.window_s) + "," + any_code() + ":1";
        sent.stretch = dice.chance(0.7) ? 1 : dice.scale(1, 2);
        sent.bandwidth_hz = dice.chance(0.7) ? 0 : dice.scale(1, 50);
        coded::Generator<Sent>(sent).generate(volts.data(), volts.size());
    }

    static bool is_restrictive(const coded::Record& record) { return !record.code; }
    static void inspect(const Receiver&) {}

    static coded::CodeTable table(std::initializer_list<const char*> texts)
    {
        coded::CodeTable codes;
        for (const char* text : texts)
            codes.emplace_back(text, "", "", 0);
        return codes;
    }
};

struct ShiftedCarrier
    : Coded<ShiftedCarrier, shifted_carrier::Reader, shifted_carrier::GeneratorSettings> {
    static double draw(Dice& dice, Settings& s)
    {
        const bool is_slow = dice.chance(0.3);
        s.codes = is_slow ? table({"4.8"}) : table({"10.3", "11.4", "29", "60"});
        s.window_s = dice.scale(is_slow ? 0.52 : 0.25, 4);
        s.shift_hz = dice.chance(0.5) ? 11 : dice.scale(2, 100);
        s.tuning.carrier_hz = dice.scale(350, 3000);
        s.carrier_tolerance_hz = dice.scale(0.05, 5);
        s.keying_tolerance_hz = dice.scale(0.01, 2);
        return 2.0001 * (s.tuning.carrier_hz + 350);
    }

    static auto tuned_to(const Settings& s)
    {
        shifted_carrier::GeneratorSettings sent;
        sent.tuning = s.tuning, sent.shift_hz = s.shift_hz;
        return sent;
    }
};

struct RateCode : Coded<RateCode, rate_code::Reader, rate_code::GeneratorSettings> {
    static double draw(Dice& dice, Settings& s)
    {
        const bool is_fast = dice.chance(0.3);
        s.codes = is_fast ? table({"600", "590+600"}) : table({"50", "120", "120+75", "420"});
        s.window_s = dice.scale(is_fast ? 0.7 : 3.3, 12);
        s.tuning.carrier_hz = dice.scale(45, 200);
        s.second_carrier_hz = s.tuning.carrier_hz + dice.scale(45, 200);
        s.carrier_tolerance_hz = dice.scale(0.05, 5);
        s.tolerance_per_min = dice.chance(0.5) ? 0 : dice.scale(0.1, 60);
        s.max_low = dice.chance(0.5) ? 0 : dice.between(0, 1);
        return 2.0001 * (s.second_carrier_hz + 45);
    }

    static auto tuned_to(const Settings& s)
    {
        rate_code::GeneratorSettings sent;
        sent.tuning = s.tuning, sent.second_carrier_hz = s.second_carrier_hz;
        return sent;
    }
};

struct PhaseStep : Coded<PhaseStep, phase_step::Reader, phase_step::GeneratorSettings> {
    static double draw(Dice& dice, Settings& s)
    {
        s.words = {0x01, 0x2C, 0xFE};
        s.codes = table({"0/0", "0/2", "1/2", "2/2"});
        s.baud = dice.chance(0.5) ? 10.9 : dice.scale(5, 50);
        s.window_s = 20.5 / s.baud * dice.scale(1, 1.5) + 0.1;
        s.tuning.carrier_hz = dice.scale(3 * s.baud, 1000);
        s.carrier_tolerance_hz = dice.scale(0.05, 0.4);
        s.keying_tolerance_hz = dice.scale(0.01, 0.1);
        return 2.0001 * (s.tuning.carrier_hz + 3 * s.baud) + 50;
    }

    static auto tuned_to(const Settings& s)
    {
        phase_step::GeneratorSettings sent;
        sent.tuning = s.tuning, sent.baud = s.baud, sent.words = s.words;
        return sent;
    }
};

struct ToneCode : Coded<ToneCode, tone_code::Reader, tone_code::GeneratorSettings> {
    static double draw(Dice& dice, Settings& s)
    {
        s.codes = table({"275-keyed", "275", "25", "25+37", "37+125+275"});
        s.window_s = dice.scale(0.7, 4);
        s.carrier_tolerance_hz = dice.scale(0.05, 5);
        return 600;
    }

    static tone_code::GeneratorSettings tuned_to(const Settings& s)
    {
        tone_code::GeneratorSettings sent;
        sent.codes = s.codes;
        return sent;
    }
};

class CodedFuzz : public testing::TestWithParam<int>
{
};

TEST_P(CodedFuzz, ShiftedCarrier)
{
    run<ShiftedCarrier>(GetParam());
}
TEST_P(CodedFuzz, RateCode)
{
    run<RateCode>(GetParam());
}
TEST_P(CodedFuzz, PhaseStep)
{
    run<PhaseStep>(GetParam());
}
TEST_P(CodedFuzz, ToneCode)
{
    run<ToneCode>(GetParam());
}

INSTANTIATE_TEST_SUITE_P(Seeds, CodedFuzz, testing::ValuesIn(seeds()),
                         testing::PrintToStringParamName());

} // namespace
} // namespace gr::trc::dsp::fuzz
