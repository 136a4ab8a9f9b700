// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/level_meter.h"

#include "dsp/core/checks.h"
#include "dsp/core/health.h"
#include "dsp/core/quantile.h"
#include "dsp/core/spectrum.h"

namespace gr::trc::dsp::survey {

namespace {

constexpr int period_values = 32;
constexpr int step_values = period_values / LevelMeter::levels_a_period;
constexpr int window_values = 2 * period_values;
constexpr int fft_size = 2 * window_values;
constexpr int bins_an_order = fft_size / period_values;
// The filter's triangle reaches three steps past a period, and the fourth is room for rounding.
constexpr double frame_periods = (period_values + 4.0) / period_values;
constexpr double carrier_tolerance = 0.005;
// A constant envelope has no period of its own, so this is the usual keying's.
constexpr double steady_period_s = 0.125;
// A carrier between two offsets leaks into its sidebands, and raises one as it lowers the other.
constexpr float max_mismatch = 1.12F;
constexpr int max_band_orders = 5;

constexpr int limiter_values = 3 * period_values;
// Two pulses of duty 0.3 fill a fifth of three periods.
constexpr double limiter_quantile = 0.82;
constexpr float limiter_headroom = 1.4F;
constexpr float arc_over_limit = 3;

double period_of(double modulation_hz, double half_band_hz)
{
    return modulation_hz > 0 ? 1 / modulation_hz
                             : std::min(steady_period_s, max_band_orders / half_band_hz);
}

} // namespace

LevelMeter::LevelMeter(double rate_hz, double carrier_hz, double modulation_hz, double half_band_hz,
                       double full_scale_v)
    : d_carrier_hz(carrier_hz), d_is_keyed(modulation_hz > 0),
      d_period_s(period_of(modulation_hz, half_band_hz)), d_full_scale_v(full_scale_v),
      d_reach_bins(d_is_keyed ? std::min(std::round(carrier_tolerance * carrier_hz * d_period_s *
                                                    bins_an_order),
                                         bins_an_order / 2.0)
                              : std::ceil((half_band_hz * d_period_s + 0.5) * bins_an_order)),
      d_framer(rate_hz, frame_periods * d_period_s + 1 / rate_hz, d_period_s),
      d_filter(rate_hz, carrier_hz, d_period_s / period_values, d_framer.size()), d_fft(fft_size)
{
    for (int n = 0; n < window_values; ++n)
        d_taper.push_back(2 * square(std::sin(pi * (n + 0.5) / window_values)) / window_values);
    for (int bin = 0; bin < fft_size / 2; ++bin)
        d_gains.push_back(1 / EnvelopeFilter::response(static_cast<double>(bin) / fft_size));
}

double LevelMeter::time_s(double number) const
{
    constexpr double first_value = 2; // The middle of the filter's triangle.
    return (first_value + (window_values - 1) / 2.0 + number * step_values) * d_period_s /
           period_values;
}

void LevelMeter::push(const float* samples, std::size_t count, std::deque<Level>& levels)
{
    d_framer.push(samples, count, [&](const Frame& frame) { take(frame, levels); });
}

void LevelMeter::take(const Frame& frame, std::deque<Level>& levels)
{
    const Health health = check_health(frame.samples, frame.size, max_volts, d_full_scale_v);
    d_filter.run(frame.samples, 1, d_period);
    const cfloat rotation(phasor(-std::fmod(d_carrier_hz * frame.start_s, 1)));
    for (int n = 0; n < period_values; ++n) {
        const cfloat value_v = rotation * d_period[n];
        d_raw.push_back({std::isfinite(power(value_v)) ? value_v : 0, health != Health::valid});
    }
    while (d_next_raw + (limiter_values + step_values) / 2 <= d_raw.size()) {
        limit_next();
        if (d_limited.size() == window_values) {
            levels.push_back(measure());
            d_limited.erase(d_limited.begin(), d_limited.begin() + step_values);
        }
    }
}

void LevelMeter::limit_next()
{
    constexpr std::size_t before = (limiter_values - step_values) / 2;
    if (d_next_raw > before) {
        d_raw.erase(d_raw.begin(), d_raw.begin() + (d_next_raw - before));
        d_next_raw = before;
    }
    d_sorted_v2.clear();
    for (std::size_t n = 0; n < d_next_raw + step_values + before; ++n)
        d_sorted_v2.push_back(power(d_raw[n].envelope_v));
    const float max_v2 = square(limiter_headroom) * quantile(d_sorted_v2, limiter_quantile);
    for (int n = 0; n < step_values; ++n) {
        Value& value = d_limited.emplace_back(d_raw[d_next_raw++]);
        const float power_v2 = power(value.envelope_v);
        value.is_arc = power_v2 > square(arc_over_limit) * max_v2;
        if (power_v2 > max_v2)
            value.envelope_v *= std::sqrt(max_v2 / power_v2);
    }
}

float LevelMeter::line_v2(int bin) const
{
    return square(d_gains[std::abs(bin)]) * power(d_fft.output()[(bin + fft_size) % fft_size]);
}

Level LevelMeter::measure()
{
    Level level;
    for (int n = 0; n < window_values; ++n) {
        d_fft.input()[n] = d_taper[n] * d_limited[n].envelope_v;
        level.is_damaged |= d_limited[n].is_damaged;
        level.has_arc |= d_limited[n].is_arc;
    }
    d_fft.run();

    int centre = 0, first_beside = 2 * bins_an_order;
    float lower_v2 = 0, upper_v2 = 0, beside_gain = square(pi);
    if (d_is_keyed) {
        for (int bin = -d_reach_bins; bin <= d_reach_bins; ++bin) {
            const float below_v2 = square(pi) * line_v2(bin - bins_an_order);
            const float above_v2 = square(pi) * line_v2(bin + bins_an_order);
            const float pair_v2 = std::min((below_v2 + above_v2) / 2,
                                           square(max_mismatch) * std::min(below_v2, above_v2));
            if (pair_v2 > lower_v2) {
                lower_v2 = pair_v2;
                centre = bin;
            }
        }
        // With no offset, at which hum on the carrier would leak in.
        upper_v2 = square(pi) * std::max(line_v2(-bins_an_order), line_v2(bins_an_order));
    } else {
        constexpr float noise_bins = hann_noise_bins * fft_size / window_values;
        for (int bin = -d_reach_bins; bin <= d_reach_bins; ++bin)
            upper_v2 = lower_v2 += line_v2(bin) / noise_bins;
        first_beside = d_reach_bins + bins_an_order;
        beside_gain = (2 * d_reach_bins + 1) / noise_bins;
    }

    for (std::size_t i = 0; i < level.beside_v.size(); ++i) {
        const int distance = first_beside + i / 2 * bins_an_order;
        level.beside_v[i] =
            std::sqrt(beside_gain * line_v2(centre + (i % 2 ? -distance : distance)));
    }
    level.amplitude_v = std::sqrt(lower_v2);
    level.upper_v = std::sqrt(upper_v2);
    level.carrier_v = d_is_keyed ? 2 * std::sqrt(line_v2(centre)) : level.amplitude_v;
    return level;
}

} // namespace gr::trc::dsp::survey
