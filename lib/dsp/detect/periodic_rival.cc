// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/periodic_rival.h"

namespace gr::trc::dsp {

namespace {
// The envelope's filter leaves little of anything faster.
constexpr double min_period_steps = 4;
constexpr int max_moves = 4;
} // namespace

PeriodicRival::Times PeriodicRival::find_fundamental(const KeyingEstimate& estimate)
{
    const std::size_t size = d_wave.size();
    std::fill(d_waveform.begin(), d_waveform.end(), 0.0F);
    const float mean = estimate.match(d_waveform).floor;
    for (std::size_t k = 0; k < size; ++k)
        d_wave.re[k] = estimate.weights[k] * (estimate.values[k] - mean);
    d_search.analyse(d_wave);
    const double rate = d_search.strongest(1.0 / size, 1 / min_period_steps).turns;
    const double turns = std::arg(correlate_tone(d_wave.re.data(), size, {-rate * size / 2, rate}));
    return {size / 2.0 - turns / (two_pi * rate), 1 / rate, 0};
}

const std::vector<float>& PeriodicRival::render(const Times& times, Shape shape)
{
    static const KeyingPattern even{"", 0, {0.5, 0.5}, 1};
    const Placement placement{&even, times.centre - times.period / 4, times.period,
                              times.pulse / 2 - times.period / 4};
    if (shape == Shape::half_wave) {
        // Half a cycle of a sine is over half its height for two thirds of its length.
        const float per_period = 1 / times.period,
                    per_quarter = times.period / (0.75 * times.pulse);
        for (int k = 0; k < static_cast<int>(d_waveform.size()); ++k) {
            const float turns = std::abs(k - static_cast<float>(times.centre)) * per_period;
            const float x2 = square((turns - static_cast<int>(turns + 0.5F)) * per_quarter);
            // cos(pi x / 2) to 0.001.
            d_waveform[k] = std::max(1 - x2, 0.0F) * (1 - 0.224F * x2);
        }
    } else {
        // The edges of a sine meet in the middle of its pulse or its gap.
        const double shorter = std::min(times.pulse, times.period - times.pulse);
        placement.render(d_waveform,
                         shape == Shape::sine ? std::max(shorter / 4, 2.0) : d_slowness);
    }
    return d_waveform;
}

PeriodicRival::Leads PeriodicRival::leads(const KeyingEstimate& estimate,
                                          const Placement& candidate, const IsCode& is_code)
{
    candidate.render(d_own);
    candidate.render(d_waveform, filtered_slowness);
    const bool is_filtered = estimate.match(d_waveform).explained > estimate.match(d_own).explained;
    d_slowness = is_filtered ? filtered_slowness : 1;
    candidate.render(d_own, d_slowness);
    const double period = candidate.period();
    const double centre =
        candidate.origin + candidate.steps_per_s * candidate.pattern->lengths_s[0] / 2;
    const Times start =
        candidate.pattern->is_even()
            ? Times{centre + period * std::round((d_own.size() / 2.0 - centre) / period), period, 0}
            : find_fundamental(estimate);

    const auto lead_nats = [&](Shape shape) {
        const bool is_keyed = shape == Shape::keyed;
        Times best = start;
        double best_explained = -1;
        const auto improves = [&](const Times& times) {
            if (times.pulse <= 0 || times.pulse >= times.period ||
                (is_keyed && is_code(times.pulse, times.period)))
                return false;
            const double explained = estimate.match(render(times, shape)).explained;
            if (!(explained > best_explained))
                return false;
            best_explained = explained;
            best = times;
            return true;
        };
        const auto descend = [&](double Times::*time, double step) {
            for (const double signed_step : {step, -step}) {
                Times times = best;
                int moves = 0;
                do
                    times.*time += signed_step;
                while (improves(times) && ++moves < max_moves);
                if (moves > 0)
                    return;
            }
        };
        // Only keyed rivals can have codes among them, which a coarse grid might step across.
        const int duties = is_keyed && candidate.pattern->is_even() ? start.period / 2 : 6;
        for (int i = 0; i < duties; ++i)
            improves({best.centre, best.period, best.period * (i + 0.5) / duties});
        for (const double step : {1.0, 0.35}) {
            // A change of the period moves the outermost pulses most.
            descend(&Times::period, 2 * step * best.period / d_wave.size());
            descend(&Times::centre, step);
            descend(&Times::pulse, 1.5 * step);
        }
        return estimate.lead_nats(d_own, render(best, shape));
    };
    return {lead_nats(Shape::keyed), std::min(lead_nats(Shape::sine), lead_nats(Shape::half_wave))};
}

} // namespace gr::trc::dsp
