// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/bursts.h"

#include "dsp/systems/track/model.h"

#include <algorithm>

namespace gr::trc::dsp::track {

void mark_bursts(const std::vector<float>& misfit_nats, std::vector<char>& is_blanked)
{
    constexpr double max_blanked_share = 0.3;
    const std::size_t size = is_blanked.size();
    // While lines are still unfitted, a burst must stand out of them as well as of the noise.
    constexpr float alone_nats = Penalties::burst_nats + Penalties::blanked_sample_nats;
    const auto above = [&](float nats) {
        return std::count_if(misfit_nats.begin(), misfit_nats.end(),
                             [nats](float x) { return x > nats; });
    };
    float scale = 1;
    while (above(Penalties::blanked_sample_nats * 0.8F * scale) > max_blanked_share * size)
        scale *= 1.5F;

    const float fringe_nats = scale * Penalties::blanked_sample_nats;
    for (std::size_t n = 0; n < size; ++n) {
        const bool follows = n == 0 || is_blanked[n - 1];
        is_blanked[n] = misfit_nats[n] > (follows ? fringe_nats : scale * alone_nats);
    }
    for (std::size_t n = size; n-- > 0;)
        is_blanked[n] |= (n + 1 == size || is_blanked[n + 1]) && misfit_nats[n] > fringe_nats;
}

} // namespace gr::trc::dsp::track
