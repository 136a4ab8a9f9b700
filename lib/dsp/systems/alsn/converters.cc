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
      d_energy_sums(rate_hz, 0, step_s, window_samples),
      d_sigma_v(window_samples / d_block_samples), d_medians_v(d_sigma_v.size()),
      d_correlation(window_samples), d_energy(window_samples)
{
}

float Converters::follow_sigma(const float* window)
{
    for (std::size_t block = 0; block < d_medians_v.size(); ++block) {
        const float* first = window + block * d_block_samples;
        d_scratch.resize(std::min(d_block_samples, median_samples));
        for (std::size_t i = 0; i < d_scratch.size(); ++i)
            d_scratch[i] = std::abs(first[i * d_block_samples / d_scratch.size()]);
        d_medians_v[block] = quantile(d_scratch, 0.5);
    }
    // Were sigma to fall in the gaps, the converters would cut off the start of each pulse.
    d_scratch = d_medians_v;
    const float usual_v = std::max<float>(quantile(d_scratch, usual_share), d_level_v / 4);
    for (std::size_t block = 0; block < d_medians_v.size(); ++block) {
        // A median of so few samples is uncertain, so only a clear excess counts.
        d_sigma_v[block] = sigma_over_median * std::max(usual_v, d_medians_v[block] / 1.5F);
    }
    return sigma_over_median * usual_v;
}

void Converters::run(const float* window, Wave& envelope, std::vector<float>& weights)
{
    const float min_sigma_v = follow_sigma(window);
    for (std::size_t block = 0; block < d_sigma_v.size(); ++block) {
        const std::size_t first = block * d_block_samples;
        const bool is_last = block + 1 == d_sigma_v.size();
        convert(window + first, is_last ? d_energy.size() - first : d_block_samples,
                d_sigma_v[block], square(min_sigma_v / d_sigma_v[block]), &d_correlation[first],
                &d_energy[first]);
    }
    d_correlation_sums.run(d_correlation.data(), 1 / d_level_v, envelope);
    d_energy_sums.run(d_energy.data(), 0.5, d_energies);

    weights.resize(envelope.size());
    for (std::size_t k = 0; k < envelope.size(); ++k) {
        // w(u) is negative beyond sigma, and a weight must not be.
        weights[k] = std::max(d_energies.re[k], 1e-3F);
        envelope.set(k, envelope[k] / weights[k]);
    }
    d_scratch = weights;
    const float usual = quantile(d_scratch, 0.5);
    for (float& weight : weights)
        weight = std::min(1.0F, weight / usual);
}

} // namespace gr::trc::dsp::alsn
