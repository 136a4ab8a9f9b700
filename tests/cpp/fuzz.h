// SPDX-License-Identifier: GPL-3.0-or-later

// Seeded input that no recording should hold, and what every receiver must make of it.
#pragma once

#include "dsp/core/checks.h"
#include "dsp/interference/simulator.h"

#include <algorithm>
#include <cfloat>
#include <gtest/gtest.h>
#include <optional>

namespace gr::trc::dsp::fuzz {

//! Draws that often land on a range's very ends, where the faults are.
class Dice
{
public:
    explicit Dice(int seed) : d_random(seed, 0) {}

    bool chance(double share) { return d_random.uniform() < share; }
    std::size_t below(std::size_t count) { return d_random.uniform(0, count); }
    double normal() { return d_random.normal(); }

    template <class T>
    T one_of(std::initializer_list<T> values)
    {
        return values.begin()[below(values.size())];
    }

    double between(double least, double most)
    {
        return chance(0.25) ? one_of({least, most}) : d_random.uniform(least, most);
    }

    //! Each decade is as likely as the next.
    double scale(double least, double most)
    {
        return std::clamp(std::exp(between(std::log(least), std::log(most))), least, most);
    }

private:
    Random d_random;
};

//! A rate from `min_hz` up: mostly low, since the cost grows with it.
double draw_rate_hz(Dice& dice, double min_hz);
double draw_level_v(Dice& dice);
void add_interference(Dice& dice, std::vector<float>& volts, double rate_hz, double level_v);
//! Drop-outs, clipping, not-a-number, random bits and the like, over random stretches.
void damage(Dice& dice, std::vector<float>& volts, double level_v);

//! TRC_FUZZ_SEEDS is a count, such as 500, or a range, such as 17-17.
std::vector<int> seeds();

struct ExpectFinite {
    template <class T>
    void operator()(const char* name, const T& value) const
    {
        if constexpr (std::is_floating_point_v<T>) {
            EXPECT_TRUE(std::isfinite(value)) << name << " is " << value;
        } else if constexpr (std::is_class_v<T> && !std::is_same_v<T, std::string>) {
            value.fields(*this);
        }
    }

    template <class T>
    void operator()(const char* name, const std::optional<T>& value) const
    {
        if (value)
            (*this)(name, *value);
    }

    template <class T>
    void operator()(const char* name, const std::vector<T>& values) const
    {
        for (const T& value : values)
            (*this)(name, value);
    }
};

inline double draw_amplitude_v(Dice& dice, double level_v)
{
    return std::min(max_volts, level_v * dice.scale(0.1, dice.one_of({10.0, 5e6})));
}

inline double draw_full_scale_v(Dice& dice, double level_v)
{
    return dice.chance(0.8) ? 0 : std::min(max_volts, level_v * dice.scale(0.1, 1e4));
}

template <class Settings>
std::string describe(Settings settings)
{
    std::string description;
    settings.fields([&description](const char* name, const auto& value, const char*) {
        description += std::string(name) + "=" + testing::PrintToString(value) + " ";
    });
    return description;
}

/*!
 * Pushes two scenes through one receiver in random pieces, with new settings for the second.
 *
 * A System has a type Receiver, and the functions settings(dice), duration_s(settings),
 * signal(dice, settings, volts), is_restrictive(record) and inspect(receiver).
 */
template <class System>
void run(int seed)
{
    Dice dice(seed);
    auto settings = System::settings(dice);
    typename System::Receiver receiver(settings);

    for (const bool is_first : {true, false}) {
        if (!is_first) {
            settings = System::settings(dice);
            receiver.configure(settings);
        }
        SCOPED_TRACE(describe(settings));
        std::vector<float> volts(System::duration_s(settings) * settings.rate_hz + 2);
        if (dice.chance(0.8))
            System::signal(dice, settings, volts);
        add_interference(dice, volts, settings.rate_hz, settings.level_v);
        damage(dice, volts, settings.level_v);

        int records = 0;
        const auto check = [&](const auto& record) {
            ++records;
            record.fields(ExpectFinite{});
            EXPECT_LT(record.start_s, record.end_s);
            EXPECT_TRUE(record.reason || !System::is_restrictive(record)) << "no reason is given";
            System::inspect(receiver);
            // Only in the first scene does a record's time give its place in `volts`.
            if (!is_first)
                return;
            const auto first = volts.begin() + std::llround(record.start_s * settings.rate_hz);
            const auto last = volts.begin() + std::llround(record.end_s * settings.rate_hz);
            ASSERT_LE(last - volts.begin(), volts.end() - volts.begin());
            const bool is_finite =
                std::all_of(first, last, [](float x) { return std::isfinite(x); });
            const bool is_flat = std::adjacent_find(first, last, std::not_equal_to()) == last;
            EXPECT_TRUE((is_finite && !is_flat) || System::is_restrictive(record))
                << "a dead window is accepted at " << record.end_s << " s";
        };
        for (std::size_t done = 0; done < volts.size();) {
            const auto wanted = static_cast<std::size_t>(dice.scale(1, volts.size())) - 1;
            const std::size_t count = std::min(wanted, volts.size() - done);
            // A copy of its own, so that the sanitizer sees a read past either end.
            const std::vector<float> piece(volts.begin() + done, volts.begin() + done + count);
            receiver.push(piece.data(), count, check);
            done += count;
        }
        EXPECT_GT(records, 0);
    }
}

} // namespace gr::trc::dsp::fuzz
