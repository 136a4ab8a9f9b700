// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/keying.h"

namespace gr::trc::dsp {

void Placement::render(std::vector<float>& waveform, float slowness) const
{
    const float reach = 2 * slowness;
    std::fill(waveform.begin(), waveform.end(), 0.0F);
    for_each_pulse(-reach, waveform.size() + reach, [&](std::size_t, float rise, float fall) {
        const Span where(rise - reach, fall + reach, waveform.size());
        for (int k = where.first; k < where.end; ++k)
            waveform[k] += EnvelopeFilter::edge((k - rise) / slowness) -
                           EnvelopeFilter::edge((k - fall) / slowness);
    });
}

} // namespace gr::trc::dsp
