// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/components.h"

#include "dsp/systems/track/expected_lines.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

void add_lines(const std::vector<TimedLine>& lines, double rate_hz, std::vector<float>& wave_v)
{
    for (const TimedLine& line : lines) {
        const std::size_t end = std::min(line.end_sample, wave_v.size());
        if (line.first_sample < end)
            add_tone(&wave_v[line.first_sample], end - line.first_sample, line.amplitude_v,
                     line.phase(wave_v.size(), rate_hz).from(line.first_sample));
    }
}

//! The fit knows a line best where the band is flat, and the spectrum elsewhere.
void add_fitted(const Observation& seen, const BandModel& model, bool of_mains,
                std::vector<TimedLine>& lines)
{
    const std::size_t size = seen.circuit().size;
    for (const BandLine& line : model.lines)
        if (seen.band().is_flat_at(line.frequency_hz) && line.origin != Origin::adjacent &&
            (line.origin == Origin::mains) == of_mains)
            lines.push_back({{line.frequency_hz, line.sweep_hz_per_s, line.amplitude_v},
                             line.gate.off_before * size / seen.band().size(),
                             size - line.gate.off_after * size / seen.band().size()});
}

} // namespace

void Components::render(const Oscillations& taken, std::size_t size, double rate_hz)
{
    for (std::vector<float>* part : parts())
        part->assign(size, 0);
    if (taken.signal)
        taken.signal->add_to(signal.data(), size, rate_hz);
    for (const KeyedCarrier& keyed : taken.adjacent)
        keyed.add_to(adjacent.data(), size, rate_hz);
    add_lines(taken.mains_lines, rate_hz, mains);
    add_lines(taken.other_lines, rate_hz, converter);
}

void Components::take_apart(const Window& window, const std::vector<float>& remainder_v,
                            const Oscillations& taken)
{
    render(taken, remainder_v.size(), window.rate_hz);
    remainder = remainder_v;
    std::transform(window.samples_v.begin(), window.samples_v.end(), remainder.begin(),
                   impulses.begin(), std::minus());
    add_to(impulses, -1);
}

void Components::add_to(std::vector<float>& samples_v, float gain) const
{
    for (std::size_t i = 0; i < samples_v.size(); ++i)
        samples_v[i] += gain * (signal[i] + adjacent[i] + mains[i] + converter[i]);
}

Oscillations known_oscillations(const Observation& seen, const Surroundings& known,
                                const BandModel& model)
{
    Oscillations taken{model.signal, known.adjacent, {}, {}};
    for (const Line& line : lines_without_circuits(seen, known.adjacent))
        if (!seen.band().is_flat_at(line.frequency_hz) && known.mains &&
            known.mains->order_of(line))
            taken.mains_lines.push_back({line, 0, seen.circuit().size});
    add_fitted(seen, model, true, taken.mains_lines);
    return taken;
}

LineRemover::LineRemover(std::size_t size, double rate_hz)
    : d_rate_hz(rate_hz), d_pursuit(size, rate_hz), d_forward(size), d_inverse(size)
{
}

void LineRemover::pursue(std::vector<float>& samples_v, double from_hz, double to_hz,
                         Oscillations& taken)
{
    for (const Line& line : d_pursuit.run(samples_v.data(), from_hz, to_hz))
        taken.other_lines.push_back({line, 0, samples_v.size()});
    samples_v = d_pursuit.remainder_v();
}

void LineRemover::remove(std::vector<float>& samples_v, Oscillations& taken)
{
    pursue(samples_v, 0, 0, taken);
}

void LineRemover::remove_beside(const Band& band, std::vector<float>& samples_v,
                                Oscillations& taken)
{
    pursue(samples_v, band.centre_hz() - band.flat_hz(), band.centre_hz() + band.flat_hz(), taken);
}

Oscillations LineRemover::remove(std::vector<float>& samples_v, const Observation& seen,
                                 const Surroundings& known, const Explanation& explanation)
{
    Oscillations taken = known_oscillations(seen, known, explanation.model);
    add_fitted(seen, explanation.model, false, taken.other_lines);
    d_parts.render(taken, samples_v.size(), d_rate_hz);
    d_parts.add_to(samples_v, -1);
    Band band(seen.circuit());
    remove_beside(band, samples_v, taken);
    set_band(samples_v, band, explanation.residual_v);
    return taken;
}

void LineRemover::set_band(std::vector<float>& samples_v, Band& band, const Wave& wanted_v)
{
    std::copy(samples_v.begin(), samples_v.end(), d_forward.input());
    Wave excess_v(wanted_v.size());
    band.cut(d_forward.run(), excess_v);
    add_scaled(excess_v, -1, wanted_v);
    std::fill_n(d_inverse.input(), samples_v.size() / 2 + 1, 0.0F);
    band.paste(excess_v, d_inverse.input());
    const float* excess = d_inverse.run();
    for (std::size_t i = 0; i < samples_v.size(); ++i)
        samples_v[i] -= excess[i] / samples_v.size();
}

} // namespace gr::trc::dsp::track
