// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/alsn/converters.h"

#include "dsp/core/quantile.h"
#include "dsp/core/simd.h"
#include "dsp/systems/alsn/codes.h"

namespace gr::trc::dsp::alsn {

namespace {

// sigma over the median of |u|. The paper's expansion needs a signal weaker than sigma. At 4 it
// costs 0.2 dB in Gaussian noise, and 1.9 dB against the best converter for Cauchy noise.
constexpr float sigma_over_median = 4;
// One period of the lowest carrier, so that a median does not depend on its phase.
constexpr double block_s = 0.04;
constexpr std::size_t median_samples = 25;
// The shortest duty of a code is 29 %, so this quantile of the blocks lies within its pulses.
constexpr double usual_share = 0.8;

TRC_VECTORISED void convert(const float* input, std::size_t count, float sigma_v, float rho,
                            float* correlation, float* energy)
{
    const float per_volt = 1 / sigma_v;
    for (std::size_t i = 0; i < count; ++i) {
        const float ratio2 = square(input[i] * per_volt);
        correlation[i] = rho * correlation_weight(ratio2) * input[i];
        energy[i] = rho * energy_weight(ratio2);
    }
}

} // namespace

Converters::Converters(double rate_hz, double carrier_hz, double level_v,
                       std::size_t window_samples)
    : d_level_v(level_v), d_block_samples(std::max(8L, std::lround(block_s * rate_hz))),
      d_correlation_sums(rate_hz, carrier_hz, step_s, window_samples),
      d_energy_sums(rate_hz, 0, step_s, window_samples), d_correlation(window_samples),
      d_energy(window_samples)
{
}

std::vector<float> Converters::block_medians_v(const float* window) const
{
    std::vector<float> medians_v, sizes_v(std::min(d_block_samples, median_samples));
    for (std::size_t first = 0; first + d_block_samples <= d_energy.size();
         first += d_block_samples) {
        for (std::size_t i = 0; i < sizes_v.size(); ++i)
            sizes_v[i] = std::abs(window[first + i * d_block_samples / sizes_v.size()]);
        medians_v.push_back(quantile(sizes_v, 0.5));
    }
    return medians_v;
}

void Converters::run(const float* window, Wave& envelope, std::vector<float>& weights)
{
    const std::vector<float> medians_v = block_medians_v(window);
    // Were sigma to fall in the gaps, the converters would cut off the start of each pulse.
    std::vector<float> reordered_v = medians_v;
    const float usual_v = std::max<float>(quantile(reordered_v, usual_share), d_level_v / 4);
    for (std::size_t block = 0; block < medians_v.size(); ++block) {
        // A median of so few samples is uncertain, so only a clear excess counts.
        const float sigma_v = sigma_over_median * std::max(usual_v, medians_v[block] / 1.5F);
        const std::size_t first = block * d_block_samples;
        const bool is_last = block + 1 == medians_v.size();
        convert(window + first, is_last ? d_energy.size() - first : d_block_samples, sigma_v,
                square(sigma_over_median * usual_v / sigma_v), &d_correlation[first],
                &d_energy[first]);
    }
    Wave energies;
    d_correlation_sums.run(d_correlation.data(), 1 / d_level_v, envelope);
    d_energy_sums.run(d_energy.data(), 0.5, energies);

    weights.resize(envelope.size());
    for (std::size_t k = 0; k < envelope.size(); ++k) {
        // w(u) is negative beyond sigma, and a weight must not be.
        weights[k] = std::max(energies.re[k], 1e-3F);
        envelope.set(k, envelope[k] / weights[k]);
    }
    const float usual = median(weights);
    for (float& weight : weights)
        weight = std::min(1.0F, weight / usual);
}

} // namespace gr::trc::dsp::alsn
