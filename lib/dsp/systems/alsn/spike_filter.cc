// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/spike_filter.h"

#include "dsp/core/quantile.h"
#include "dsp/core/simd.h"

namespace gr::trc::dsp::alsn {

namespace {

// The usual hop, and enough to resolve the harmonics of the mains.
constexpr double segment_s = 0.4;
constexpr std::size_t min_segment_samples = 128;
// Faster input is dealt into streams of about this rate, in which a wide spike is one sample.
constexpr double stream_rate_hz = 4000;
// Spikes are worth removing once they add this share to the power of the noise.
constexpr float min_excess = 0.2F;
constexpr float min_noise_levels = 0.375F;
// With the worst spikes gone, the lines are found better, and with them the weaker spikes.
constexpr int max_passes = 3;

//! The energy of what sticks out beyond both neighbours by more than `min_height`. A step does not.
TRC_VECTORISED float spike_energy(const float* x, std::size_t count, float min_height)
{
    float energy = 0;
#pragma omp simd reduction(+ : energy)
    for (std::size_t i = 1; i < count - 1; ++i) {
        const float back = std::abs(x[i] - x[i - 1]);
        const float ahead = std::abs(x[i] - x[i + 1]);
        const float height = (back + ahead - std::abs(x[i + 1] - x[i - 1])) / 2;
        energy += height > min_height ? height * height : 0;
    }
    return energy;
}

} // namespace

SpikeFilter::SpikeFilter(double rate_hz, double level_v, std::size_t window_samples)
    : d_rate_hz(rate_hz), d_per_volt(1 / level_v),
      d_streams(std::max(1.0, rate_hz / stream_rate_hz)), d_cleaned(window_samples),
      d_segment(std::min(window_samples / d_streams,
                         fast_fft_size(std::max<std::size_t>(segment_s * rate_hz / d_streams,
                                                             min_segment_samples)))),
      d_spectrum(d_segment.size(), rate_hz / d_streams),
      d_estimator(d_segment.size(), rate_hz / d_streams, 0)
{
}

const float* SpikeFilter::clean(const Frame& frame)
{
    const std::size_t moved =
        std::min<double>(std::round((frame.start_s - d_last_start_s) * d_rate_hz), frame.size);
    d_last_start_s = frame.start_s;
    d_spikes_end -= std::min(d_spikes_end, moved);
    std::copy(d_cleaned.begin() + moved, d_cleaned.end(), d_cleaned.begin());

    const std::size_t size = d_segment.size() * d_streams;
    for (std::size_t first = frame.size - moved, end = 0; first < frame.size; first = end) {
        end = std::min(first + size, frame.size);
        for (std::size_t stream = end - size; stream < end - size + d_streams; ++stream) {
            for (std::size_t i = 0; i < d_segment.size(); ++i)
                d_segment[i] = d_per_volt * frame.samples[stream + i * d_streams];
            for (int pass = 0; pass < max_passes && has_spikes(); ++pass) {
                d_spectrum.analyse(d_segment.data());
                d_estimator.estimate(d_segment.data(), d_spectrum, d_found);
                d_found.add_to(d_segment.data(), d_rate_hz / d_streams, -1);
                d_spikes_end = end;
            }
            for (std::size_t i = 0; i < d_segment.size(); ++i)
                d_cleaned[stream + i * d_streams] = d_segment[i];
        }
    }
    return d_cleaned.data();
}

// Far cheaper than the estimator, which most input does not need.
bool SpikeFilter::has_spikes() const
{
    const std::size_t inner = d_segment.size() - 2;
    std::vector<float> bends(std::min(inner, min_segment_samples));
    for (std::size_t n = 0; n < bends.size(); ++n) {
        const float* x = &d_segment[n * inner / bends.size()];
        bends[n] = std::abs(x[0] - 2 * x[1] + x[2]);
    }
    // The median of a second difference of Gaussian noise is 1.65 times its rms.
    const float noise = std::max(quantile(bends, 0.5) / 1.65F, min_noise_levels);
    return spike_energy(d_segment.data(), d_segment.size(), 4 * noise) >
           min_excess * square(noise) * d_segment.size();
}

} // namespace gr::trc::dsp::alsn
