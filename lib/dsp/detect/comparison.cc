// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/comparison.h"

#include "dsp/core/simd.h"
#include "dsp/core/spectrum.h"

namespace gr::trc::dsp {

double noise_floor(const Wave& envelope, const std::vector<float>& weights)
{
    std::vector<float> powers;
    for (std::size_t k = 1; k + 1 < envelope.size(); ++k) {
        const cdouble chord = envelope[k + 1] - envelope[k - 1];
        const cdouble bend = envelope[k + 1] - 2.0F * envelope[k] + envelope[k - 1];
        if (std::min({weights[k - 1], weights[k], weights[k + 1]}) >= 0.5F)
            powers.push_back(square((bend * std::conj(chord)).imag()) / (power(chord) + 1e-60));
    }
    // The sum of two is exponentially distributed.
    for (std::size_t i = 0; i + 1 < powers.size(); ++i)
        powers[i] += powers[i + 1];
    return robust_mean_power(powers.data(), powers.size() - !powers.empty()) / 0.75;
}

double noise_floor_between(const Wave& envelope, double min_turns_per_step,
                           double max_turns_per_step)
{
    ComplexFft fft(fast_fft_size(envelope.size()));
    const cfloat* bins = transform(fft, envelope);
    const int size = fft.size();
    // Of white noise of power 1, at the carrier and under the Hann window below.
    const double unit = 6 * size * EnvelopeFilter::steps_per_independent_value;
    std::vector<float> above, below;
    for (int k = std::ceil(min_turns_per_step * size); k <= max_turns_per_step * size; ++k) {
        const double gain = unit * square(EnvelopeFilter::response(1.0 * k / size));
        for (const int bin : {k, size - k})
            (bin == k ? above : below)
                .push_back(power(2.0F * bins[bin] - bins[bin - 1] - bins[bin + 1]) / gain);
    }
    return std::max(robust_mean_power(above.data(), above.size()),
                    robust_mean_power(below.data(), below.size()));
}

double slow_power(const Wave& residual, const std::vector<float>& weights)
{
    constexpr std::size_t steps = 6;
    cdouble sum = 0;
    double energy = 0, seen = 1;
    for (std::size_t k = 0; k < residual.size(); ++k) {
        sum += cdouble(weights[k] * residual[k]);
        sum -= k >= steps ? cdouble(weights[k - steps] * residual[k - steps]) : 0;
        energy += power(sum);
        seen += weights[k];
    }
    return energy / (square(steps) * seen);
}

double size_variance(const Wave& envelope)
{
    constexpr std::size_t steps = 5;
    double sum = 0, energy = 0, count = 1e-9;
    for (std::size_t first = 0; first + steps <= envelope.size(); ++first, ++count) {
        float greatest = 0;
        for (std::size_t k = first; k < first + steps; ++k)
            greatest = std::max(greatest, power(envelope[k]));
        sum += std::sqrt(static_cast<double>(greatest));
        energy += greatest;
    }
    return energy / count - square(sum / count);
}

TRC_VECTORISED KeyingEstimate::Match KeyingEstimate::match(const std::vector<float>& waveform) const
{
    const float *w = weights.data(), *u = values.data(), *f = waveform.data();
    const std::size_t size = values.size();
    float sum_w = 0, sum_u = 0, sum_f = 0, sum_uf = 0, sum_ff = 0;
#pragma omp simd reduction(+ : sum_w, sum_u, sum_f, sum_uf, sum_ff)
    for (std::size_t k = 0; k < size; ++k) {
        sum_w += w[k];
        sum_u += w[k] * u[k];
        sum_f += w[k] * f[k];
        sum_uf += w[k] * u[k] * f[k];
        sum_ff += w[k] * f[k] * f[k];
    }
    const double count = sum_w + 1e-6;
    const double covariance = sum_uf - sum_u * sum_f / count;
    const double depth = covariance / (sum_ff - square(sum_f) / count + 1e-3);
    return {(sum_u - depth * sum_f) / count, depth, depth * covariance};
}

double KeyingEstimate::lead_nats(const std::vector<float>& waveform,
                                 const std::vector<float>& rival) const
{
    const Match own = match(waveform), other = match(rival);
    std::vector<double> weighted(values.size());
    double distance = 1e-12, variance = 1e-12;
    for (std::size_t k = 0; k < values.size(); ++k) {
        const double apart =
            own.floor + own.depth * waveform[k] - other.floor - other.depth * rival[k];
        weighted[k] = weights[k] * apart;
        distance += weighted[k] * apart;
        for (std::size_t lag = 0; lag <= std::min<std::size_t>(k, 3); ++lag)
            variance += (lag ? 2 : 1) * EnvelopeFilter::noise_correlation[lag] * weighted[k] *
                        weighted[k - lag];
    }
    // Waveforms that differ only quickly would need more trust in the shape of an edge than is due.
    return (own.explained - other.explained) * std::min(distance / variance, 1.0) / noise_power;
}

} // namespace gr::trc::dsp
