// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/framer.h"

#include <gtest/gtest.h>
#include <numeric>

namespace gr::trc::dsp {
namespace {

std::vector<float> first_samples(double rate_hz, double window_s, double hop_s, std::size_t total,
                                 std::size_t chunk)
{
    std::vector<float> ramp(total);
    std::iota(ramp.begin(), ramp.end(), 0.0F);
    Framer framer(rate_hz, window_s, hop_s);
    std::vector<float> firsts;
    for (std::size_t at = 0; at < total; at += chunk)
        framer.push(&ramp[at], std::min(chunk, total - at), [&](const Frame& frame) {
            EXPECT_EQ(frame.samples[frame.size - 1], frame.samples[0] + frame.size - 1);
            EXPECT_NEAR(frame.start_s * rate_hz, frame.samples[0], 1e-6);
            firsts.push_back(frame.samples[0]);
        });
    EXPECT_EQ(framer.position(), total);
    return firsts;
}

TEST(Framer, GivesEveryWholeWindowForAnyChunks)
{
    for (const std::size_t chunk : {1, 7, 100, 250})
        EXPECT_EQ(first_samples(100, 1, 0.5, 250, chunk), (std::vector<float>{0, 50, 100, 150}));
}

TEST(Framer, DoesNotDriftAtAFractionalRate)
{
    const auto firsts = first_samples(100.4, 1, 1, 100501, 333);
    ASSERT_EQ(firsts.size(), 1001U);
    EXPECT_EQ(firsts.back(), 100400);
}

} // namespace
} // namespace gr::trc::dsp
