// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::trc::dsp {

//! One whole window. Its samples last until the callback that is given it returns.
struct Frame {
    const float* samples;
    std::size_t size;
    double start_s;
    double end_s;
};

//! Cuts a stream into windows, the same however the stream arrives.
class Framer
{
public:
    static constexpr std::size_t max_samples = std::size_t{1} << 25;

    //! The first window starts at sample `first_sample` of the stream, the next one pushed.
    Framer(double rate_hz, double window_s, double hop_s, std::uint64_t first_sample = 0);

    //! Rounded down, so that windows side by side never share a sample.
    static std::size_t window_size(double rate_hz, double window_s);

    //! Other windows from the next sample on. Time runs on without a jump, also at another rate.
    Framer restarted(double rate_hz, double window_s, double hop_s) const;

    std::size_t size() const { return d_buffer.size(); }
    //! The number in the stream of the next sample to be pushed.
    std::uint64_t position() const { return start(d_index) + d_filled - d_skip; }

    template <class OnFrame>
    void push(const float* samples, std::size_t count, OnFrame&& on_frame)
    {
        while (count > 0) {
            const std::size_t skipped = std::min(count, d_skip);
            d_skip -= skipped;
            samples += skipped;
            count -= skipped;
            const std::size_t taken = std::min(count, size() - d_filled);
            std::copy_n(samples, taken, d_buffer.begin() + d_filled);
            d_filled += taken;
            samples += taken;
            count -= taken;
            if (d_filled == size()) {
                const std::uint64_t first = start(d_index);
                on_frame(Frame{d_buffer.data(), size(), first / d_rate_hz,
                               (first + size()) / d_rate_hz});
                advance();
            }
        }
    }

private:
    // Each start is rounded afresh, so that a hop of a fractional number of samples cannot drift.
    std::uint64_t start(std::uint64_t index) const
    {
        return d_first_sample + std::llround(index * d_hop_samples);
    }
    void advance();

    double d_rate_hz;
    double d_hop_samples;
    std::uint64_t d_first_sample;
    std::vector<float> d_buffer;
    std::size_t d_filled = 0;
    std::size_t d_skip = 0;
    std::uint64_t d_index = 0;
};

} // namespace gr::trc::dsp
