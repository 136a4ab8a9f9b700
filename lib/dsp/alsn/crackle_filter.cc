#include "dsp/alsn/crackle_filter.h"

#include "dsp/alsn/converters.h"
#include "dsp/hermitian.h"

#include <volk/volk.h>

namespace gr::trc::dsp::alsn {

namespace {

// Taps stay about this far apart at any rate, so that a spike of several samples is still a
// surprise.
constexpr double tap_rate_hz = 4000;
constexpr double segment_s = 0.2;
constexpr std::size_t least_segment_samples = 96;
constexpr std::size_t statistics_samples = 192;
constexpr int warm_up_passes = 4;
constexpr float least_sigma_levels = 2;
// Of the mean square over the squared median, which is 2.2 in Gaussian noise.
constexpr float heavy_tail_ratio = 3.3F;
// In Gaussian noise the converter only costs, so it opens up this much.
constexpr float light_tail_opening = 4;
constexpr double boost_rise_per_s = 2000;
// The boost falls this much slower than it rises: it stays down while under a quarter is hit.
constexpr double boost_fall_ratio = 3;
constexpr float most_boost = 1e8F;

} // namespace

CrackleFilter::CrackleFilter(double rate_hz, double level_v, std::size_t window_samples)
    : d_rate_hz(rate_hz), d_per_volt(1 / level_v), d_spacing(std::max(1.0, rate_hz / tap_rate_hz)),
      d_segment_samples(std::max<std::size_t>(segment_s * rate_hz, least_segment_samples)),
      d_boost_up(std::exp(std::min(boost_rise_per_s / rate_hz, 1.0))),
      d_boost_down(std::pow(d_boost_up, -1 / boost_fall_ratio)), d_cleaned(window_samples),
      d_trusted(window_samples), d_errors(window_samples)
{
}

const float* CrackleFilter::clean(const Frame& frame)
{
    const double moved = std::round((frame.start_s - d_last_start_s) * d_rate_hz);
    d_last_start_s = frame.start_s;
    std::size_t first = order * d_spacing;
    if (moved + d_segment_samples > frame.size) {
        start(frame.samples);
    } else {
        first = frame.size - moved;
        for (std::vector<float>* kept : {&d_cleaned, &d_trusted, &d_errors})
            std::copy(kept->end() - first, kept->end(), kept->begin());
    }
    while (first < frame.size) {
        const std::size_t end = std::min(first + d_segment_samples, frame.size);
        filter(frame.samples, first, end);
        adapt(end);
        first = end;
    }
    return d_cleaned.data();
}

// The first samples have no past. A predictor serves either direction of time, so it learns on the
// window's start played backwards, and arrives at the first samples with a past.
void CrackleFilter::start(const float* window)
{
    const std::size_t lead = order * d_spacing;
    const std::size_t count = lead + d_segment_samples;
    const std::vector<float> backwards(std::make_reverse_iterator(window + count),
                                       std::make_reverse_iterator(window));
    for (std::size_t i = 0; i < count; ++i)
        d_errors[i] = d_trusted[i] = backwards[i] * d_per_volt;
    d_taps.fill(0);
    for (int pass = 0; pass < warm_up_passes; ++pass) {
        adapt(count);
        d_boost = 1;
        filter(backwards.data(), lead, count);
    }
    for (std::vector<float>* kept : {&d_cleaned, &d_trusted, &d_errors})
        std::reverse(kept->begin(), kept->begin() + count);
}

void CrackleFilter::filter(const float* input, std::size_t first, std::size_t end)
{
    const std::array<float, order> taps = d_taps;
    float boost = d_boost;
    for (std::size_t i = first; i < end; ++i) {
        // The oldest tap comes first, so that the sum need not wait for the last sample.
        float predicted = 0;
        for (std::size_t lag = order; lag > 0; --lag)
            predicted += taps[lag - 1] * d_trusted[i - lag * d_spacing];
        const float value = input[i] * d_per_volt;
        const float error = value - predicted;
        const float sigma = d_sigma * boost;
        const float weight = correlation_weight(square(error / (sigma * std::min(boost, 4.0F))));
        d_cleaned[i] = predicted + error * weight * (1 + (d_gain - 1) / boost);
        d_errors[i] = error;
        if (std::abs(error) > sigma) {
            d_trusted[i] = predicted;
            boost = std::min(boost * d_boost_up, most_boost);
        } else {
            d_trusted[i] = value;
            boost = std::max(boost * d_boost_down, 1.0F);
        }
    }
    d_boost = boost;
}

void CrackleFilter::adapt(std::size_t end)
{
    const std::size_t first = end - d_segment_samples;
    fit_predictor(first, end);

    float energy = 0;
    volk_32f_x2_dot_prod_32f(&energy, &d_errors[first], &d_errors[first], d_segment_samples);
    sample_magnitudes(&d_errors[first], d_segment_samples, statistics_samples, d_scratch);
    const float median = quantile(d_scratch, 0.5);
    const bool heavy = energy > heavy_tail_ratio * square(median) * d_segment_samples;
    d_sigma =
        std::max(sigma_over_median * median * (heavy ? 1 : light_tail_opening), least_sigma_levels);
    float slope = 0;
    for (const float error : d_scratch)
        slope += energy_weight(square(error / d_sigma));
    d_gain = d_scratch.size() / slope;
}

// The Yule-Walker equations, on the tapered segment.
void CrackleFilter::fit_predictor(std::size_t first, std::size_t end)
{
    const std::size_t count = (end - first) / d_spacing;
    d_scratch.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
        const float place = (i + 0.5F) / count;
        d_scratch[i] = d_trusted[first + i * d_spacing] * place * (1 - place);
    }
    std::array<float, order + 1> correlation;
    for (std::size_t lag = 0; lag <= order; ++lag)
        volk_32f_x2_dot_prod_32f(&correlation[lag], &d_scratch[0], &d_scratch[lag], count - lag);

    // A trace of white noise outweighs the rounding of the sums, and keeps the taps small.
    const double white = 1e-5 * correlation[0] + 1e-4 * count;
    std::array<double, order * order> matrix;
    std::array<double, order> taps;
    for (std::size_t column = 0; column < order; ++column) {
        for (std::size_t row = column; row < order; ++row)
            matrix[column * order + row] = correlation[row - column] + (row == column ? white : 0);
        taps[column] = correlation[column + 1];
    }
    if (!solve_positive(matrix.data(), order, order, taps.data()))
        taps.fill(0);
    std::copy(taps.begin(), taps.end(), d_taps.begin());
}

} // namespace gr::trc::dsp::alsn
