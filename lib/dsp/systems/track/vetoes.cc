// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/vetoes.h"

#include "dsp/systems/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

constexpr double max_blanked_share = 0.25;
constexpr int max_crowding_lines = 3;
// Beyond this n, the rival's own first sidebands are a crowd.
constexpr int max_divisor = 5;
// p, the share of its grid that a rival is taken to fill.
constexpr double filled_share = 0.3;
// Weaker foreign lines, against the first sideband, are flaws of a real generator.
constexpr float max_flaw_share = 0.25F;
// Noise reaches this in fewer than one window in e^6, even beside a stray line.
constexpr double min_rival_nats = 6;
constexpr double grid_tolerance_cycles = 0.25;

bool is_crowded(const BandModel& model)
{
    const KeyedCarrier& signal = *model.signal;
    const auto count_within = [&](double orders) {
        return std::count_if(model.lines.begin(), model.lines.end(), [&](const BandLine& line) {
            return line.has_free_amplitude() &&
                   power(8.0F * line.amplitude_v) > power(signal.amplitude_v) &&
                   std::abs(line.frequency_hz - signal.carrier_hz) < orders * signal.modulation_hz;
        });
    };
    return model.lines.size() + 3 > BandModel::max_lines ||
           count_within(1.75) > max_crowding_lines || count_within(3.5) > 2 * max_crowding_lines;
}

bool is_accompanied(const BandModel& model)
{
    const KeyedCarrier& signal = *model.signal;
    const float sideband_v2 = std::max(power(signal.line_v(1)), power(signal.line_v(-1)));
    return std::any_of(model.lines.begin(), model.lines.end(), [&](const BandLine& line) {
        const double order = (line.frequency_hz - signal.carrier_hz) / signal.modulation_hz;
        return line.origin == Origin::unknown && line.sweep_hz_per_s == 0 &&
               power(line.amplitude_v) > sideband_v2 && std::abs(order) < 2 &&
               std::abs(std::remainder(order, 1)) > 0.5 / max_divisor;
    });
}

//! Whether a line of the fit belongs to a rival that has one at that frequency.
bool is_rivals(const BandLine& line, double frequency_hz, const Band& band, bool has_keying_near)
{
    // A source elsewhere excuses a line of the size that it predicts. Keying close by does not.
    const bool is_excused =
        line.origin == Origin::mains ||
        (line.origin == Origin::adjacent ? !has_keying_near : !line.has_free_amplitude());
    return !is_excused && line.stays_on(frequency_hz, band) &&
           std::abs(line.frequency_hz - frequency_hz) * band.window_s() < grid_tolerance_cycles;
}

//! The power at a frequency that neither the signal nor a source elsewhere accounts for.
double foreign_v2(BandSearch& search, double frequency_hz, bool is_main, bool has_keying_near)
{
    const BandFit& fit = search.fit();
    cdouble sum_v = cdouble(search.grid().correlation(frequency_hz)) / fit.line_energy();
    double expected_v2 = 0;
    for (const BandLine& line : fit.model().lines) {
        if (!line.stays_on(frequency_hz, search.band()))
            continue;
        // On the signal's own lines there is no excuse: the source may be all that is there.
        if (is_main && !line.has_free_amplitude())
            expected_v2 += line.expected_v2;
        else if (is_main || is_rivals(line, frequency_hz, search.band(), has_keying_near))
            sum_v += line.amplitude_v;
    }
    return std::max(power(sum_v), expected_v2);
}

double rival_nats(BandSearch& search, int divisor, double stretch, bool has_keying_near)
{
    const BandFit& fit = search.fit();
    const KeyedCarrier& signal = *fit.model().signal;
    const double sideband_v2 = std::max(power(signal.line_v(1)), power(signal.line_v(-1)));
    const double nats_per_v2 = fit.line_energy() / std::min(1.0, measure_noise_ratio(fit));
    const double snr = sideband_v2 * nats_per_v2;
    const double empty_nats = std::log(1 - filled_share + filled_share / (1 + snr));
    // A slower rival keeps its power nearer to its carrier.
    const int reach = std::min<int>(divisor == 1 ? 5 : 2 * divisor,
                                    divisor * search.band().flat_hz() / signal.modulation_hz);

    double sum_nats = 0;
    double greatest_nats = 0;
    for (int j = -reach; j <= reach; ++j) {
        const bool is_main = j % divisor == 0 && std::abs(j) <= divisor;
        const double power_v2 = foreign_v2(
            search,
            signal.carrier_hz + j * signal.modulation_hz * (is_main ? 1 : stretch) / divisor,
            is_main, has_keying_near);
        double nats = empty_nats;
        if (power_v2 > square(max_flaw_share) * sideband_v2) {
            const double line_nats = std::min(power_v2 * nats_per_v2 * snr / (1 + snr), 100.0);
            nats = std::log(1 - filled_share + filled_share * std::exp(line_nats) / (1 + snr));
        }
        sum_nats += nats;
        greatest_nats = std::max(greatest_nats, nats);
    }
    return sum_nats - greatest_nats;
}

Wave measure_lines(BandSearch& search, bool has_keying_near)
{
    constexpr int orders = Period::orders;
    const BandFit& fit = search.fit();
    const KeyedCarrier& signal = *fit.model().signal;
    const float size_v = std::abs(signal.amplitude_v);
    const cfloat to_phase_0 = std::conj(signal.amplitude_v) / size_v;
    const cfloat turn(phasor(-signal.keying_turns));
    cfloat to_time_0(phasor(orders * signal.keying_turns));
    Wave lines_v(2 * orders + 1);
    for (int order = -orders; order <= orders; ++order, to_time_0 *= turn) {
        const double frequency_hz = signal.line_hz(order);
        cfloat foreign_v = search.grid().correlation(frequency_hz) / float(fit.line_energy());
        // Lines on the main three, and those that outweigh the signal, are for weigh_lines().
        for (const BandLine& line : fit.model().lines)
            if (std::abs(order) > 1 && power(line.amplitude_v) < square(size_v) &&
                is_rivals(line, frequency_hz, search.band(), has_keying_near))
                foreign_v += line.amplitude_v;
        // The unequal sidebands of a restart are the generator's own.
        const cfloat own =
            (signal.shape.coefficient(order) + std::conj(signal.shape.coefficient(-order))) / 2.0F;
        lines_v.set(orders + order, size_v * own + foreign_v * to_phase_0 * to_time_0);
    }
    return lines_v;
}

Period measure_period(BandSearch& search, double noise_ratio, bool has_keying_near)
{
    const BandFit& fit = search.fit();
    const KeyedCarrier& signal = *fit.model().signal;
    Period period{measure_lines(search, has_keying_near)};
    for (std::size_t i = 0; i < period.between_v2.size(); ++i) {
        const double offset_hz = Period::between_orders[i] * signal.modulation_hz;
        period.between_v2[i] =
            std::min(foreign_v2(search, signal.carrier_hz - offset_hz, false, has_keying_near),
                     foreign_v2(search, signal.carrier_hz + offset_hz, false, has_keying_near));
    }
    period.error_v = std::sqrt(noise_ratio / fit.line_energy());
    period.flaw_v = max_flaw_share * (std::abs(signal.line_v(1)) + std::abs(signal.line_v(-1))) / 2;
    return period;
}

std::optional<std::string> find_veto(BandSearch& search, bool has_keying_near)
{
    const BandFit& fit = search.fit();
    const BandModel& model = fit.model();
    if (std::count(model.blanking.begin(), model.blanking.end(), kept) <
        (1 - max_blanked_share) * model.blanking.size())
        return "impulses";
    if (!search.circuit().is_on_tune(model.signal->oscillator_hz()))
        return "wrong-carrier";
    // The prior holds a weak signal's keying well within this.
    if (std::abs(model.signal->modulation_hz / search.circuit().modulation_hz - 1) >
        1.15 * modulation_tolerance)
        return "wrong-modulation";
    // Three lines fix the keying too roughly to place a comb's far lines.
    for (const double stretch : {1.0, 0.98, 1.02})
        if (rival_nats(search, 1, stretch, has_keying_near) > min_rival_nats)
            return "interference";
    for (int divisor = 2; divisor <= max_divisor; ++divisor)
        if (rival_nats(search, divisor, 1, has_keying_near) > min_rival_nats)
            return "wrong-modulation";
    if (is_crowded(model))
        return "interference";
    return std::nullopt;
}

} // namespace

void weigh_rivals(BandSearch& search, const std::vector<KeyedCarrier>& adjacent, double noise_ratio,
                  Candidate& candidate)
{
    const BandFit& fit = search.fit();
    search.grid().transform(fit.weighted_residual(), fit.line_energy());
    const bool has_keying_near =
        std::any_of(adjacent.begin(), adjacent.end(), [&](const KeyedCarrier& other) {
            return search.band().is_flat_at(other.carrier_hz);
        });
    candidate.veto = find_veto(search, has_keying_near);
    candidate.is_accompanied = is_accompanied(fit.model());
    candidate.period = measure_period(search, noise_ratio, has_keying_near);
}

} // namespace gr::trc::dsp::track
