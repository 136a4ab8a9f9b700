// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/keyed.h"

#include "dsp/core/tones.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

const Line* strongest_near(const std::vector<Line>& lines, double frequency_hz, double reach_hz)
{
    const auto found = std::find_if(lines.begin(), lines.end(), [&](const Line& line) {
        return std::abs(line.frequency_hz - frequency_hz) < reach_hz + 3 * line.error_hz;
    });
    return found == lines.end() ? nullptr : &*found;
}

} // namespace

cfloat KeyingShape::coefficient(int order) const
{
    if (order == 0)
        return duty;
    if (std::abs(order) > highest_order || (duty == 0.5F && order % 2 == 0))
        return 0;
    const float angle = pi * order;
    const float size = std::sin(angle * duty) / angle;
    if (rounding == 0)
        return size;
    // The filter's delay at the first sidebands is left out: it is part of the time shift.
    return size * std::polar(1.0F, order * std::atan(rounding)) / cfloat(1, order * rounding);
}

std::optional<int> KeyedCarrier::main_order_at(double frequency_hz, double window_s) const
{
    for (int order = -1; order <= 1; ++order)
        if (std::abs(frequency_hz - line_hz(order)) * window_s < 0.5)
            return order;
    return std::nullopt;
}

cfloat KeyedCarrier::line_v(int order) const
{
    return amplitude_v * shape.coefficient(order) * cfloat(phasor(order * keying_turns));
}

bool KeyedCarrier::owns(const Line& line) const
{
    const int order = std::lround((line.frequency_hz - carrier_hz) / modulation_hz);
    const double reach_hz = 0.05 + 3 * (line.error_hz + (std::abs(order) + 1) * error_hz);
    const float max_v = std::abs(amplitude_v) * (order == 0 ? 1 : 2 / (pi * std::abs(order)));
    return std::abs(line.frequency_hz - line_hz(order)) < reach_hz &&
           std::abs(line.amplitude_v) < max_v;
}

double KeyedCarrier::shift_s(double window_s) const
{
    const double turns = modulation_hz * window_s / 2 - keying_turns - shape.duty / 2;
    return (turns - std::floor(turns)) / modulation_hz;
}

void KeyedCarrier::add_to(float* window, std::size_t size, double rate_hz) const
{
    const double centre_s = size / (2 * rate_hz);
    for (int order = -shape.highest_order; order <= shape.highest_order; ++order) {
        if (line_v(order) != cfloat(0) && std::abs(line_hz(order)) < rate_hz / 2)
            add_tone(window, size, line_v(order),
                     Phase::about(centre_s, line_hz(order), 0, rate_hz));
    }
}

double usual_tolerance_hz(double carrier_hz, double modulation_hz)
{
    // Past half the keying frequency, a sideband could be taken for the carrier.
    return std::min(0.005 * carrier_hz, 0.4 * modulation_hz);
}

std::optional<KeyedCarrier> find_keyed(const std::vector<Line>& lines, double carrier_hz,
                                       double tolerance_hz, double modulation_hz)
{
    const Line* carrier = strongest_near(lines, carrier_hz, tolerance_hz);
    if (!carrier)
        return std::nullopt;
    const auto sideband = [&](int order) {
        return strongest_near(lines, carrier->frequency_hz + order * modulation_hz,
                              std::abs(order) * modulation_tolerance * modulation_hz +
                                  3 * carrier->error_hz);
    };
    const Line* lower = sideband(-1);
    const Line* upper = sideband(1);
    if (!lower || !upper || lower->frequency_hz >= carrier->frequency_hz ||
        upper->frequency_hz <= carrier->frequency_hz)
        return std::nullopt;

    const cfloat low = lower->amplitude_v / carrier->amplitude_v;
    const cfloat high = upper->amplitude_v / carrier->amplitude_v;
    const float scatter = 1 / std::sqrt(std::min(lower->snr, upper->snr));
    const auto is_in_size = [scatter](cfloat share) {
        return std::abs(share) > 0.3F && std::abs(share) < 0.87F + 1.5F * scatter;
    };
    // A comb has second neighbours as strong as its first; keying has next to none.
    const auto is_comb = [&](const Line* second) {
        return second && power(second->amplitude_v) > 0.16F * power(carrier->amplitude_v);
    };
    if (!is_in_size(low) || !is_in_size(high) ||
        std::abs(std::arg(low * high)) > 0.6F + 4 * scatter ||
        (is_comb(sideband(-2)) && is_comb(sideband(2))))
        return std::nullopt;

    KeyedCarrier keyed;
    keyed.carrier_hz = carrier->frequency_hz;
    keyed.modulation_hz = (upper->frequency_hz - lower->frequency_hz) / 2;
    keyed.keying_turns = std::arg(high + std::conj(low)) / two_pi;
    keyed.amplitude_v = 2.0F * carrier->amplitude_v;
    keyed.error_hz = std::hypot(lower->error_hz, upper->error_hz) / 2;
    return keyed;
}

} // namespace gr::trc::dsp::track
