// SPDX-License-Identifier: GPL-3.0-or-later

#include "fuzz.h"

#include <cstdint>
#include <cstring>
#include <numeric>

namespace gr::trc::dsp::fuzz {

namespace {

using Stretch = std::vector<float>::iterator;

template <class Change>
void change(Stretch first, Stretch last, Change&& changed)
{
    std::transform(first, last, first, changed);
}

float random_bits(Dice& dice)
{
    const auto bits = static_cast<std::uint32_t>(dice.below(std::size_t{1} << 32));
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

void damage_stretch(Dice& dice, Stretch first, Stretch last, double level_v)
{
    const auto size_v = static_cast<float>(level_v * dice.scale(1e-3, 9e6));
    const auto gain = static_cast<float>(dice.scale(1e-38, 1e38));
    switch (dice.below(10)) {
    case 0:
        return std::fill(first, last, dice.one_of({0.0F, size_v}));
    case 1:
        return std::fill(first, last, dice.one_of({NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX}));
    case 2:
        return change(first, last, [&](float) { return random_bits(dice); });
    case 3:
        return change(first, last, [&](float x) { return std::clamp(x, -size_v, size_v); });
    case 4:
        return change(first, last, [&](float x) { return size_v * std::round(x / size_v); });
    case 5:
        return change(first, last, [&](float x) { return x * gain; });
    case 6:
        return change(first, last, [&](float x) { return x + size_v; });
    case 7: // A tone at half the sample rate.
        return change(first, last,
                      [&, sign = 1.0F](float x) mutable { return x + (sign = -sign) * size_v; });
    case 8:
        return change(first, last, [&](float) { return FLT_TRUE_MIN * dice.below(100); });
    default: // One spike in silence.
        std::fill(first, last, 0.0F);
        *first = size_v;
    }
}

} // namespace

double draw_rate_hz(Dice& dice, double min_hz)
{
    if (dice.chance(0.4))
        return std::max(min_hz, dice.one_of({5000.0, 8000.0, 11025.0, 44100.0}));
    return dice.scale(min_hz, (dice.chance(0.05) ? 40 : 6) * min_hz);
}

double draw_level_v(Dice& dice)
{
    return dice.chance(0.5) ? dice.scale(1e-3, 10) : dice.scale(1 / max_volts, max_volts);
}

void add_interference(Dice& dice, std::vector<float>& volts, double rate_hz, double level_v)
{
    const double most = dice.one_of({1.0, 30.0, 1e3, 3e6});
    const auto strength_v = [&] {
        return dice.chance(0.5) ? 0 : std::min(max_volts, level_v * dice.scale(1e-3, most));
    };
    const double highest_hz = 0.499 * rate_hz;
    Interference::Settings settings;
    settings.rate_hz = rate_hz;
    settings.seed = dice.below(1000000);
    for (double* part_v :
         {&settings.noise_v, &settings.mains_v, &settings.converter_v, &settings.impulse_v,
          &settings.bell_v, &settings.crackle_v, &settings.tone_v})
        *part_v = strength_v();
    settings.mains_hz =
        std::min(highest_hz, dice.one_of({16.7, 50.0, 60.0}) * dice.scale(0.97, 1.03));
    settings.converter_hz = dice.scale(1, std::min(highest_hz, 400.0));
    settings.converter_sweep_hz_per_s = dice.chance(0.5) ? 0 : dice.between(-10, 10);
    settings.impulses_per_s = dice.scale(0.2, 100);
    settings.crackle_share = dice.scale(1e-4, 1);
    settings.tone_hz = dice.scale(1, highest_hz);

    std::vector<float> added(volts.size());
    Interference(settings).generate(added.data(), added.size());
    std::transform(volts.begin(), volts.end(), added.begin(), volts.begin(), std::plus<>());
}

void damage(Dice& dice, std::vector<float>& volts, double level_v)
{
    for (std::size_t left = dice.below(4); left > 0; --left) {
        const auto count = static_cast<std::size_t>(dice.scale(1, volts.size()));
        const auto first = volts.begin() + dice.below(volts.size() - count + 1);
        damage_stretch(dice, first, first + count, level_v);
    }
}

std::vector<int> seeds()
{
    const char* variable = std::getenv("TRC_FUZZ_SEEDS");
    const std::string wanted = variable ? variable : "25";
    const std::size_t dash = wanted.find('-');
    const bool is_range = dash != std::string::npos;
    const int first = is_range ? std::stoi(wanted) : 1;
    const int last = std::stoi(is_range ? wanted.substr(dash + 1) : wanted);
    std::vector<int> all(last - first + 1);
    std::iota(all.begin(), all.end(), first);
    return all;
}

} // namespace gr::trc::dsp::fuzz
