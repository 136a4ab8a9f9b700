// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/doubts.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr double max_blanked_share = 0.25;
constexpr int max_crowding_lines = 3;
constexpr double min_line_nats = 4;
constexpr float cancelled_share = 0.4F;
constexpr double min_cancelling_nats = 7;
constexpr float comb_share = 0.4F;
constexpr int min_comb_teeth = 5;
// A line that is off for this much of the window has not been there all along.
constexpr double brief_off_share = 0.3;
constexpr double min_keying_nats = 6;
constexpr double tail_share = 0.3;
constexpr double faded_share = 0.4;
constexpr double fading_sigmas = 4;

//! Among many unexplained lines, three may well look like the signal.
bool is_crowded(const BandModel& model)
{
    const KeyedCarrier& signal = *model.signal;
    const auto count_within = [&](double orders) {
        return std::count_if(model.lines.begin(), model.lines.end(), [&](const BandLine& line) {
            return line.origin == Origin::unknown &&
                   power(8.0F * line.amplitude_v) > power(signal.amplitude_v) &&
                   std::abs(line.frequency_hz - signal.carrier_hz) < orders * signal.modulation_hz;
        });
    };
    return model.lines.size() + 3 > BandModel::max_lines ||
           count_within(1.75) > max_crowding_lines || count_within(3.5) > 2 * max_crowding_lines;
}

//! Whether another keyed carrier close by has lines where all three of the signal's are.
bool could_supply(const KeyedCarrier& other, const KeyedCarrier& signal, double window_s)
{
    for (int order = -1; order <= 1; ++order)
        if (std::abs(
                std::remainder(signal.line_hz(order) - other.carrier_hz, other.modulation_hz)) *
                window_s >
            0.5)
            return false;
    return std::abs(other.carrier_hz - signal.carrier_hz) < 0.9 * signal.modulation_hz &&
           power(other.amplitude_v) > power(signal.amplitude_v) / 2;
}

} // namespace

template <class Predicate>
void Doubter::take_unexplained(const BandFit& fit, Predicate is_wanted)
{
    d_unexplained = fit.residual_v();
    const std::vector<BandLine>& lines = fit.model().lines;
    for (std::size_t i = 0; i < lines.size(); ++i)
        if (is_wanted(lines[i]))
            add_scaled(d_unexplained, lines[i].amplitude_v, fit.line_wave(i));
}

cfloat Doubter::unexplained_v(Observer& observer, double order, bool with_families)
{
    const BandFit& fit = observer.fit();
    const KeyedCarrier& signal = *fit.model().signal;
    const double frequency_hz = signal.carrier_hz + order * signal.modulation_hz;
    // The sidelobes of a strong line elsewhere are not a line here.
    take_unexplained(fit, [&](const BandLine& line) {
        const bool is_brief = line.gate.off_count() > brief_off_share * observer.band().size();
        return !is_brief &&
               (line.has_free_amplitude() || (with_families && line.origin != Origin::adjacent)) &&
               std::abs(line.frequency_hz - frequency_hz) * observer.band().window_s() < 0.7;
    });
    multiply(d_unexplained, d_unexplained, fit.weights());
    d_wave = d_unexplained;
    observer.band().write_line(d_wave, frequency_hz);
    return dot(d_wave, d_unexplained) / static_cast<float>(fit.line_energy());
}

bool Doubter::lacks_main_line(Observer& observer)
{
    for (int order = -1; order <= 1; ++order) {
        const cfloat own_v = observer.fit().model().signal->line_v(order);
        const cfloat other_v = unexplained_v(observer, order, false);
        if (std::abs(own_v + other_v) < cancelled_share * std::abs(own_v) &&
            power(other_v) * observer.fit().line_energy() > min_cancelling_nats)
            return true;
    }
    return false;
}

bool Doubter::has_even_pair(Observer& observer, double order)
{
    if (count_sidebands(observer, order, 1) < 2)
        return false;
    const float ratio =
        std::abs(unexplained_v(observer, order, true) / unexplained_v(observer, -order, true));
    return ratio > 0.5F && ratio < 2;
}

bool Doubter::is_keyed_otherwise(Observer& observer, double modulation_hz)
{
    const KeyedCarrier& signal = *observer.fit().model().signal;
    const double order = modulation_hz / signal.modulation_hz;
    if (std::abs(order - 1) < 0.15 || modulation_hz > observer.band().flat_hz())
        return false;
    // Keying puts the two sidebands in mirrored phases about the carrier's.
    const cfloat mirror = std::polar(1.0F, 2 * std::arg(signal.amplitude_v));
    const auto size_v = [mirror](cfloat upper_v, cfloat lower_v) {
        return std::abs(upper_v + mirror * std::conj(lower_v)) / 2;
    };
    const cfloat above_v = unexplained_v(observer, order, false);
    const cfloat below_v = unexplained_v(observer, -order, false);
    // One line alone is no keying, however strong.
    const float other_v =
        std::min(size_v(above_v, below_v), 1.5F * std::min(std::abs(above_v), std::abs(below_v)));
    const float own_v = size_v(signal.line_v(1) + unexplained_v(observer, 1, false),
                               signal.line_v(-1) + unexplained_v(observer, -1, false));
    return other_v > own_v &&
           2 * square<double>(other_v) * observer.fit().line_energy() > min_keying_nats;
}

bool Doubter::has_foreign_lines(Observer& observer)
{
    for (int order = -1; order <= 1; ++order)
        if (power(unexplained_v(observer, order, false)) * observer.fit().line_energy() >
            min_line_nats)
            return true;
    return false;
}

int Doubter::count_sidebands(Observer& observer, double order, float min_share)
{
    const BandFit& fit = observer.fit();
    const double min_v2 = std::max<double>(power(min_share * fit.model().signal->line_v(1)),
                                           min_line_nats / fit.line_energy());
    return (power(unexplained_v(observer, -order, true)) > min_v2) +
           (power(unexplained_v(observer, order, true)) > min_v2);
}

const char* Doubter::find_doubt(Observer& observer, const std::vector<KeyedCarrier>& adjacent)
{
    const BandModel& model = observer.fit().model();
    if (std::count(model.is_blanked.begin(), model.is_blanked.end(), 1) >
        max_blanked_share * model.is_blanked.size())
        return "impulses";
    for (const KeyedCarrier& other : adjacent)
        if (could_supply(other, *model.signal, observer.band().window_s()))
            return "wrong-modulation";
    for (const double modulation_hz : observer.circuit().modulations_hz)
        if (is_keyed_otherwise(observer, modulation_hz))
            return "wrong-modulation";
    // Half the keying, centred midway between two main lines, supplies those two.
    const cfloat sideband_v = model.signal->line_v(1);
    for (const int side : {-1, 1})
        if (power(unexplained_v(observer, 0.5 * side, false)) > power(sideband_v) &&
            has_foreign_lines(observer))
            return "wrong-carrier";
    // Keying at a half, a third or a fifth of the frequency has sidebands where the signal's are.
    for (const double divisor : {2, 3, 5})
        if (has_even_pair(observer, 1 / divisor))
            return "wrong-modulation";
    // So has a comb of that spacing, whose further lines are as strong as its nearest.
    int teeth = count_sidebands(observer, 2, comb_share);
    if (teeth > 0)
        teeth +=
            count_sidebands(observer, 3, comb_share) + count_sidebands(observer, 4, comb_share);
    if (teeth >= min_comb_teeth || is_crowded(model) || lacks_main_line(observer))
        return "interference";
    return nullptr;
}

bool Doubter::is_fading(Observer& observer)
{
    const BandFit& fit = observer.fit();
    const BandModel& model = fit.model();
    const cfloat amplitude_v = model.signal->amplitude_v;
    // Unknown lines beside the signal's may be the fit's way of drawing its end.
    take_unexplained(fit, [&](const BandLine& line) {
        return line.origin == Origin::unknown &&
               observer.circuit().is_near_signal(line.frequency_hz, 3);
    });
    add_scaled(d_unexplained, amplitude_v, fit.signal_wave());

    struct Part {
        double match_v2 = 0, signal_v2 = 0, total_v2 = 0;
    } head, tail;
    const std::size_t first_of_tail = (1 - tail_share) * d_unexplained.size();
    for (std::size_t n = 0; n < d_unexplained.size(); ++n) {
        if (model.is_blanked[n] && power(d_unexplained[n]) > power(amplitude_v))
            continue;
        Part& part = n < first_of_tail ? head : tail;
        const cfloat expected_v = amplitude_v * fit.signal_wave()[n];
        part.match_v2 += (std::conj(expected_v) * d_unexplained[n]).real();
        part.signal_v2 += power(expected_v);
        part.total_v2 += power(d_unexplained[n]) - model.noise_v2;
    }
    if (head.signal_v2 == 0 || tail.signal_v2 == 0)
        return false;
    const double before = head.match_v2 / head.signal_v2;
    const double after = tail.match_v2 / tail.signal_v2;
    const double error = std::sqrt(model.noise_v2 / 2 * (1 / head.signal_v2 + 1 / tail.signal_v2));
    const bool is_below_level =
        after * std::abs(amplitude_v) < observer.circuit().level_v + error * std::abs(amplitude_v);
    // A tone beating with the signal can cancel its match, but does not take its power away too.
    const bool has_lost_power =
        tail.total_v2 / tail.signal_v2 < 0.5 * head.total_v2 / head.signal_v2;
    return after < faded_share * before && before - after > fading_sigmas * error &&
           is_below_level && has_lost_power;
}

} // namespace gr::trc::dsp::track
