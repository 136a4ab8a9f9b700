// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/keying.h"

#include "dsp/core/simd.h"

namespace gr::trc::dsp {

TRC_VECTORISED void Placement::render(std::vector<float>& waveform, float slowness) const
{
    const float reach = 2 * slowness, speed = 1 / slowness;
    float* values = waveform.data();
    std::fill(waveform.begin(), waveform.end(), 0.0F);
    for_each_pulse(
        -reach, waveform.size() + reach,
        [&](std::size_t, float rise, float fall) __attribute__((always_inline)) {
            const Span where(rise - reach, fall + reach, waveform.size());
#pragma omp simd
            for (int k = where.first; k < where.end; ++k)
                values[k] += EnvelopeFilter::edge((k - rise) * speed) -
                             EnvelopeFilter::edge((k - fall) * speed);
        });
}

} // namespace gr::trc::dsp
