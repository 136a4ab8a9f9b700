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
    const float x = order + restart_turns;
    if (x == 0)
        return duty;
    if (std::abs(order) > highest_order)
        return 0;
    const float angle = pi * x;
    const bool is_plain = duty == 0.5F && restart_turns == 0;
    const int plain_sine = order % 2 == 0 ? 0 : (order & 2) ? -1 : 1;
    const float size = (is_plain ? plain_sine : std::sin(angle * duty)) / angle;
    if (rounding == 0)
        return size;
    return size * std::polar(1.0F, x * std::atan(rounding)) / cfloat(1, x * rounding);
}

cfloat KeyedCarrier::line_v(int order) const
{
    return amplitude_v * shape.coefficient(order) * cfloat(phasor(order * keying_turns));
}

bool KeyedCarrier::owns(const Line& line) const
{
    const int order = std::lround((line.frequency_hz - carrier_hz) / modulation_hz);
    const double reach_hz = 0.05 + 3 * (line.error_hz + (std::abs(order) + 1) * error_hz);
    const float max_v =
        std::abs(amplitude_v) / std::max(1.0, pi / 2 * std::abs(order + shape.restart_turns));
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
    // Duties from 0.18 to 0.82 give first sidebands of 0.95 to 0.21 of the carrier.
    const auto is_in_size = [scatter](cfloat share) {
        return std::abs(share) > 0.21F && std::abs(share) < 0.96F + 1.5F * scatter;
    };
    if (!is_in_size(low) || !is_in_size(high) ||
        std::abs(std::arg(low * high)) > 0.6F + 4 * scatter)
        return std::nullopt;

    // The second sidebands are cos(pi duty) of the first. A comb's are as strong as its first.
    const Line* second_lower = sideband(-2);
    const Line* second_upper = sideband(2);
    const float first_share = std::abs(high + std::conj(low)) / 2;
    float duty = 0.5F;
    if (second_lower && second_upper) {
        const float second_share =
            (std::abs(second_lower->amplitude_v) + std::abs(second_upper->amplitude_v)) /
            (2 * std::abs(carrier->amplitude_v));
        if (second_share > 0.85F * first_share)
            return std::nullopt;
        const cfloat turn = (high + std::conj(low)) / (2 * first_share);
        const cfloat second = (second_upper->amplitude_v / carrier->amplitude_v +
                               std::conj(second_lower->amplitude_v / carrier->amplitude_v)) /
                              2.0F;
        duty = std::acos((second / square(turn)).real() / first_share) / pi;
    }

    KeyedCarrier keyed;
    keyed.carrier_hz = carrier->frequency_hz;
    keyed.modulation_hz = (upper->frequency_hz - lower->frequency_hz) / 2;
    keyed.keying_turns = std::arg(high + std::conj(low)) / two_pi;
    keyed.shape.duty = duty;
    keyed.amplitude_v = carrier->amplitude_v / duty;
    keyed.error_hz = std::hypot(lower->error_hz, upper->error_hz) / 2;
    return keyed;
}

std::optional<KeyedCarrier> find_restarting(const std::vector<Line>& lines, double carrier_hz,
                                            double modulation_hz)
{
    // At even duty, a step of 0.1 turns gives this ratio; no step gives 0.64.
    constexpr float min_ratio = 0.7F;
    const Line* nearer = strongest_near(lines, carrier_hz, 0.75 * modulation_hz);
    if (!nearer)
        return std::nullopt;
    const int side = nearer->frequency_hz < carrier_hz ? 1 : -1;
    const Line* farther =
        strongest_near(lines, nearer->frequency_hz + side * modulation_hz,
                       modulation_tolerance * modulation_hz + 3 * nearer->error_hz);
    if (!farther || farther == nearer)
        return std::nullopt;
    const cfloat ratio = farther->amplitude_v / nearer->amplitude_v;
    if (std::abs(ratio) < min_ratio || std::abs(ratio) > 1 / min_ratio)
        return std::nullopt;

    KeyedCarrier keyed;
    keyed.carrier_hz = nearer->frequency_hz;
    keyed.modulation_hz = std::abs(farther->frequency_hz - nearer->frequency_hz);
    keyed.keying_turns = side * std::arg(ratio) / two_pi;
    keyed.shape.restart_turns = (keyed.carrier_hz - carrier_hz) / keyed.modulation_hz;
    // The next line outwards tells a short duty: at half a turn, it is a third of these at even
    // duty.
    const Line* outer = strongest_near(lines, keyed.line_hz(-side),
                                       modulation_tolerance * modulation_hz + 3 * nearer->error_hz);
    const auto outer_share = [&] {
        return std::abs(keyed.shape.coefficient(-side) / keyed.shape.coefficient(0));
    };
    while (outer && keyed.shape.duty > 0.25F &&
           std::abs(outer->amplitude_v / nearer->amplitude_v) > outer_share() + 0.1F)
        keyed.shape.duty -= 0.1F;
    keyed.amplitude_v = nearer->amplitude_v / keyed.shape.coefficient(0);
    keyed.error_hz = std::hypot(nearer->error_hz, farther->error_hz);
    if (!(std::abs(keyed.shape.restart_turns) < 0.75F))
        return std::nullopt;
    return keyed;
}

} // namespace gr::trc::dsp::track
