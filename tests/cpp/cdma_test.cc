// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/simulator.h"
#include "dsp/systems/cdma/generator.h"
#include "dsp/systems/cdma/paper_receiver.h"
#include "dsp/systems/cdma/receiver.h"

#include <gtest/gtest.h>

namespace gr::trc::dsp::cdma {
namespace {

const std::vector<cdma_command> table{{0, "0111", "stop", 0, 0, 0}, {9, "0001", "go", 1, 2, 3}};

std::vector<float> second_command(double rate_hz)
{
    Generator::Settings settings;
    settings.rate_hz = rate_hz;
    settings.command = 2;
    settings.commands = table;
    std::vector<float> volts(6 * rate_hz);
    Generator(settings).generate(volts.data(), volts.size());
    return volts;
}

template <class AnyReceiver>
std::vector<int> read(const std::vector<float>& volts, double rate_hz)
{
    typename AnyReceiver::Settings settings;
    settings.rate_hz = rate_hz;
    settings.level_v = 1;
    settings.commands = table;
    std::vector<int> commands;
    AnyReceiver(settings).push(volts.data(), volts.size(), [&](const auto& record) {
        commands.push_back(record.command.value_or(0));
    });
    return commands;
}

TEST(Cdma, BothReceiversReadTheGenerator)
{
    for (const double rate_hz : {1000.0, 1001.3, 44100.0}) {
        const std::vector<float> volts = second_command(rate_hz);
        EXPECT_EQ(read<Receiver>(volts, rate_hz).back(), 2);
        EXPECT_EQ(read<PaperReceiver>(volts, rate_hz).back(), 2);
    }
}

TEST(Cdma, OverwhelmingInterferenceGivesNoOtherCommand)
{
    Interference::Settings settings;
    settings.converter_v = 1000;
    settings.converter_hz = 7;
    settings.converter_sweep_hz_per_s = 5;
    settings.impulse_v = settings.bell_v = 1e4;
    settings.impulses_per_s = 4;
    std::vector<float> volts = second_command(settings.rate_hz);
    std::vector<float> interference(volts.size());
    Interference(settings).generate(interference.data(), interference.size());
    std::transform(volts.begin(), volts.end(), interference.begin(), volts.begin(), std::plus<>());

    const std::vector<int> commands = read<Receiver>(volts, settings.rate_hz);
    EXPECT_EQ(commands.size(), 19U);
    EXPECT_EQ(std::count(commands.begin(), commands.end(), 1), 0);
}

} // namespace
} // namespace gr::trc::dsp::cdma
