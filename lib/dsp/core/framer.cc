// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/core/framer.h"

#include "dsp/core/checks.h"

#include <cstdint>

namespace gr::trc::dsp {

std::size_t Framer::window_size(double rate_hz, double window_s)
{
    require_rate(rate_hz);
    require_between("window", window_s, 2 / rate_hz, max_samples / rate_hz, "s at this rate");
    return static_cast<std::size_t>(window_s * rate_hz + 1e-6);
}

Framer::Framer(double rate_hz, double window_s, double hop_s, std::uint64_t first_sample)
    : d_rate_hz(rate_hz), d_hop_samples(hop_s * rate_hz), d_first_sample(first_sample),
      d_buffer(window_size(rate_hz, window_s))
{
    require_between("hop", hop_s, 1 / rate_hz, window_s, "s (the window)");
}

Framer Framer::restarted(double rate_hz, double window_s, double hop_s) const
{
    require_rate(rate_hz);
    return Framer(rate_hz, window_s, hop_s, std::llround(position() * rate_hz / d_rate_hz));
}

void Framer::advance()
{
    const std::uint64_t step = start(d_index + 1) - start(d_index);
    ++d_index;
    d_skip = step > size() ? step - size() : 0;
    d_filled = size() - (step - d_skip);
    std::copy(d_buffer.end() - d_filled, d_buffer.end(), d_buffer.begin());
}

} // namespace gr::trc::dsp
