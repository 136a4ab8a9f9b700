// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/survey/periodic_carrier.h"

#include "dsp/survey/two_levels.h"

#include <algorithm>

namespace gr::trc::dsp::survey {

namespace {

constexpr int period_size = 256;
constexpr int max_order = 48;
// Over the floor, as powers: a line that is surely there, and one that is worth its noise.
constexpr double min_sure_snr = 16;
constexpr double min_useful_snr = 2;
// Of the strongest line. Keying 0.15 deep has 0.05.
constexpr double min_sideband_share = 0.04;
constexpr double max_line_share = 1.3;

// A band-pass that is tuned half a keying frequency away makes mirrored lines differ by this.
constexpr double max_mismatch = 0.3;
constexpr double max_unmirrored_share = 0.2; // Of the mirrored sidebands' power.
// Below this, the mains' changes of load are tried as keying. They fill the room between the lines.
constexpr double max_load_hz = 5;
constexpr double max_between_share = 0.06; // Of the mirrored sidebands' power.
constexpr int vouching_orders = 7;
constexpr double max_carrier_angle = 0.35;
constexpr double min_depth = 0.15;
constexpr double min_duty = 0.1; // Impulses are off for longer.
constexpr double narrow_duty = 0.27;
constexpr double max_undershoot = 0.15;
// Square keying has 0.2 of the first sideband's power in the higher ones.
constexpr double max_sine_overtones = 0.02;
constexpr double min_flat_share = 0.5, min_coded_flat_share = 0.78;

constexpr double min_shifted_line_share = 0.005;
constexpr double max_ripple = 0.15; // Of a shifted carrier's amplitude, rms.
constexpr double min_phase_over_ripple = 3;
// A sine in place of the triangle leaves 0.015 of the phase's power, and two steps 0.2.
constexpr double max_phase_misfit = 0.04;

constexpr int restarted_orders = 12;
constexpr double min_straightness = 0.985;
// In keying frequencies. A band-pass that is off tune bends a pulse's phase by less.
constexpr double min_restart_offset = 0.1;
// Its lines have no mirrors to mend them, so a neighbour's among them shows in the gaps.
constexpr double max_gap_share = 0.04;

} // namespace

struct PeriodicMeter::Comb {
    const FineSpectrum& spectrum;
    const std::vector<Line>& others;
    double centre_hz, spacing_hz, floor_v2;

    double hz(int order) const { return centre_hz + order * spacing_hz; }
    int reach() const
    {
        return std::min<double>(
            max_order, std::min(centre_hz, spectrum.top_hz() - centre_hz) / spacing_hz - 0.2);
    }
    cdouble line_v(int order) const
    {
        cdouble sum_v = spectrum.amplitude_v(hz(order));
        const auto bins = [&](const Line& line) {
            return (line.frequency_hz - hz(order)) / spectrum.bin_hz();
        };
        auto other = std::partition_point(others.begin(), others.end(),
                                          [&](const Line& line) { return bins(line) < -2; });
        for (; other != others.end() && bins(*other) < 2; ++other)
            sum_v -= cdouble(other->amplitude_v) * FineSpectrum::response(bins(*other));
        return sum_v;
    }
    bool is_sure(cdouble line_v) const { return power(line_v) > min_sure_snr * floor_v2; }

    Fit fit(const char* kind, double amplitude_v) const
    {
        Fit fit{{}, centre_hz, {}};
        fit.carrier.kind = kind;
        fit.carrier.carrier_hz = centre_hz;
        fit.carrier.modulation_hz = spacing_hz;
        fit.carrier.amplitude_v = amplitude_v;
        fit.carrier.skirt.spacing_hz = spacing_hz;
        fit.carrier.skirt.spacing_error = 0.002;
        fit.carrier.skirt.spur_share = 0.04;
        return fit;
    }
};

PeriodicMeter::PeriodicMeter(const FineSpectrum& spectrum)
    : d_spectrum(spectrum), d_inverse(period_size, true)
{
}

std::optional<PeriodicMeter::Fit> PeriodicMeter::fit(double line_hz, double spacing_hz,
                                                     float floor_v2,
                                                     const std::vector<Line>& others)
{
    Comb comb{d_spectrum, others, line_hz, spacing_hz, floor_v2};
    if (comb.reach() < 1)
        return std::nullopt;
    // Any of them has a line on either side. A shift's first or second may vanish.
    const double min_v2 = square(min_sideband_share / 2) * power(comb.line_v(0));
    for (const int side : {-1, 1}) {
        const double line_v2 = std::max(power(comb.line_v(side)), power(comb.line_v(2 * side)));
        if (line_v2 < std::max(min_v2, min_sure_snr * floor_v2))
            return std::nullopt;
    }
    for (const int order : {-2, -1, 1, 2})
        if (power(comb.line_v(order)) > square(max_line_share) * power(comb.line_v(0)))
            return std::nullopt;
    for (const int reach : {1, 4, 12})
        refine(comb, std::min(reach, comb.reach()));
    if (comb.reach() < 1 || std::abs(comb.spacing_hz - spacing_hz) > 2 * d_spectrum.bin_hz())
        return std::nullopt;
    std::optional<Fit> fit = as_shifted(comb);
    if (!fit)
        fit = as_restarted(comb);
    return fit ? fit : as_keyed(comb);
}

double PeriodicMeter::between_v2(const Comb& comb) const
{
    const double bin_hz = d_spectrum.bin_hz();
    const float* powers_v2 = d_spectrum.whole().power_v2();
    const auto power_v2 = [&](double hz) { return powers_v2[std::lround(hz / bin_hz)]; };
    const double reach_hz = std::min(3.5, comb.reach() + 0.1) * comb.spacing_hz;
    double sum_v2 = 0;
    for (double hz = 2 * bin_hz; hz < reach_hz; hz += bin_hz)
        if (std::abs(std::remainder(hz, comb.spacing_hz)) > 2 * bin_hz)
            sum_v2 += std::min(power_v2(comb.centre_hz - hz), power_v2(comb.centre_hz + hz)) -
                      comb.floor_v2 / 2;
    return sum_v2 / hann_noise_bins;
}

//! A straight line through the lines' own frequencies, each weighted by its power.
void PeriodicMeter::refine(Comb& comb, int reach) const
{
    const double strongest_v2 = power(d_spectrum.amplitude_v(comb.centre_hz));
    double weights = 0, orders = 0, squares = 0, offsets = 0, products = 0;
    for (int order = -reach; order <= reach; ++order) {
        const cdouble line_v = d_spectrum.amplitude_v(comb.hz(order));
        if (!comb.is_sure(line_v))
            continue;
        const double offset_hz = d_spectrum.offset_hz(comb.hz(order));
        // No line of the signal's falls slower than 1 / order, or lies far off its place.
        const double weight = std::min(power(line_v), strongest_v2 / (1 + square(order) / 4.0)) /
                              (1 + square(square(offset_hz / (0.15 * d_spectrum.bin_hz()))));
        weights += weight;
        orders += weight * order;
        squares += weight * square(order);
        offsets += weight * offset_hz;
        products += weight * order * offset_hz;
    }
    const double determinant = weights * squares - square(orders);
    if (determinant > 1e-6 * square(weights)) {
        comb.centre_hz += (squares * offsets - orders * products) / determinant;
        comb.spacing_hz += (weights * products - orders * offsets) / determinant;
    }
}

std::vector<cfloat> PeriodicMeter::period(const std::vector<cdouble>& lines_v, int first)
{
    std::fill_n(d_inverse.input(), period_size, 0.0F);
    for (std::size_t i = 0; i < lines_v.size(); ++i)
        d_inverse.input()[(first + period_size + i) % period_size] = lines_v[i];
    const cfloat* values_v = d_inverse.run();
    return {values_v, values_v + period_size};
}

std::vector<float> PeriodicMeter::real_period(const std::vector<cdouble>& lines_v)
{
    std::vector<float> values_v;
    for (const cfloat value_v : period(lines_v, 0))
        values_v.push_back(2 * value_v.real() - lines_v[0].real());
    return values_v;
}

std::vector<cdouble> PeriodicMeter::harmonics(const std::vector<float>& values, int count)
{
    std::copy(values.begin(), values.end(), d_inverse.input());
    const cfloat* sums = d_inverse.run();
    std::vector<cdouble> coefficients;
    for (int k = 0; k < count; ++k)
        coefficients.push_back(std::conj(cdouble(sums[k])) / static_cast<double>(period_size));
    return coefficients;
}

std::optional<PeriodicMeter::Fit> PeriodicMeter::as_keyed(const Comb& comb)
{
    const cdouble carrier_v = comb.line_v(0);
    const double noise_v = std::sqrt(comb.floor_v2);
    // Square keying's lines fall as 1 / order from about the carrier's size.
    const int reach = std::min<double>(
        comb.reach(), std::max(0.6 * std::abs(carrier_v) / (min_useful_snr * noise_v), 3.0));
    std::vector<cdouble> upper_v(reach + 1), lower_v(reach + 1);
    cdouble products_v2 = 0;
    for (int k = 1; k <= reach; ++k) {
        upper_v[k] = comb.line_v(k);
        lower_v[k] = comb.line_v(-k);
        const auto [less_v2, more_v2] = std::minmax({power(upper_v[k]), power(lower_v[k])});
        products_v2 += upper_v[k] * lower_v[k] * (less_v2 / (more_v2 + 1e-30));
    }
    cdouble turn = std::polar(1.0, std::arg(products_v2) / 2);
    turn *= (carrier_v * std::conj(turn)).real() < 0 ? -1 : 1;

    // The envelope's own coefficients, from the lesser line of a pair that does not mirror.
    std::vector<cdouble> lines_v{(carrier_v * std::conj(turn)).real()};
    std::vector<int> doubtful;
    double mirrored_v2 = 0, unmirrored_v2 = 0, tallest_v2 = 0;
    int overtones = 0, strays = 0;
    for (int k = 1; k <= reach; ++k) {
        const cdouble one_v = upper_v[k] *= std::conj(turn);
        const cdouble other_v = lower_v[k] = std::conj(lower_v[k]) * turn;
        const double more_v = std::sqrt(std::max(power(one_v), power(other_v)));
        if (std::sqrt(power(one_v - other_v)) < max_mismatch * more_v + 3 * noise_v) {
            lines_v.push_back((one_v + other_v) / 2.0);
            mirrored_v2 += power(lines_v[k]);
            overtones += k > 1 && k <= vouching_orders && comb.is_sure(lines_v[k]) &&
                         k * std::abs(lines_v[k]) > 0.3 * std::abs(lines_v[1]);
        } else {
            lines_v.push_back(power(one_v) < power(other_v) ? one_v : other_v);
            unmirrored_v2 += k > 1 ? power(lines_v[k]) : 0;
            doubtful.push_back(k);
            strays += k <= vouching_orders && k * more_v > 0.3 * std::abs(lines_v[1]);
        }
        tallest_v2 = std::max(tallest_v2, power(lines_v[k]));
    }
    // With higher orders to vouch for it, a stray line may lie on the carrier or a first sideband.
    const bool is_vouched = overtones >= 2;
    const bool is_first_doubtful = !doubtful.empty() && doubtful[0] == 1;
    const bool is_carrier_astray = std::abs(std::arg(carrier_v / turn)) > max_carrier_angle;
    if (!comb.is_sure(lines_v[1]) || power(lines_v[1]) < 0.03 * tallest_v2 ||
        unmirrored_v2 > max_unmirrored_share * (is_vouched ? 1 : 0.5) * mirrored_v2 ||
        is_first_doubtful + is_carrier_astray > is_vouched || strays > overtones + 2)
        return std::nullopt;
    if (comb.spacing_hz < max_load_hz && between_v2(comb) > max_between_share * mirrored_v2)
        return std::nullopt;

    std::vector<float> envelope_v = real_period(lines_v);
    TwoLevels levels(envelope_v, true);
    if (!doubtful.empty()) {
        for (float& value_v : envelope_v)
            value_v = value_v > levels.middle() ? levels.high : levels.low;
        const std::vector<cdouble> square_v = harmonics(envelope_v, reach + 1);
        for (const int k : doubtful)
            lines_v[k] = power(upper_v[k] - square_v[k]) < power(lower_v[k] - square_v[k])
                             ? upper_v[k]
                             : lower_v[k];
        levels = TwoLevels(real_period(lines_v), true);
    }
    const int pulses = levels.rises.size();
    // Any lines beat into a narrow peak once a period.
    const bool is_plain = pulses == 1 && levels.duty > narrow_duty;
    if (pulses == 0 || levels.duty < min_duty || (!is_plain && !is_vouched) ||
        levels.flat_share < (is_plain ? min_flat_share : min_coded_flat_share))
        return std::nullopt;
    // Every few lines of a slower keying, or of a sweep's hump, make a pulse too.
    if (!(is_plain && is_vouched) && between_v2(comb) > max_unmirrored_share * mirrored_v2)
        return std::nullopt;

    double overtones_v2 = 0, far_v2 = 0;
    for (int k = 2; k <= reach; ++k) {
        overtones_v2 += power(lines_v[k]) - comb.floor_v2 / 2;
        far_v2 += 2 * k > reach ? square(k) * (power(lines_v[k]) - comb.floor_v2 / 2) : 0;
    }
    const bool is_sine = overtones_v2 < max_sine_overtones * power(lines_v[1]);
    if (is_sine) {
        levels.low = lines_v[0].real() - 2 * std::abs(lines_v[1]);
        levels.high = lines_v[0].real() + 2 * std::abs(lines_v[1]);
    }
    const bool undershoots = levels.low < -max_undershoot * levels.high;
    // Hum may cancel some of the carrier. Levels of either sign and like size are two phases.
    if (undershoots && (!is_vouched || levels.low < -0.6F * levels.high))
        return std::nullopt;
    if (undershoots || is_carrier_astray) {
        lines_v[0] -= levels.low;
        levels.high -= levels.low;
        levels.low = 0;
    }
    if (levels.swing() < min_depth * levels.high)
        return std::nullopt;

    // Lines past the last keep falling as 1 / order, and no slower than those of sharp edges.
    const double sharp_v2 = pulses * square(levels.swing() / pi) / 2;
    const double tail_v2 =
        std::clamp(far_v2 / (reach - reach / 2), 0.0, sharp_v2) / (reach + 0.5) * !is_sine;
    Fit fit = comb.fit("keyed", levels.high);
    fit.is_vouched = is_vouched;
    fit.carrier.duty = levels.duty;
    fit.carrier.depth = std::min(levels.swing() / levels.high, 1.0F);
    fit.carrier.rms_v = std::sqrt(power(lines_v[0]) / 2 + power(lines_v[1]) +
                                  std::max(overtones_v2, 0.0) + tail_v2);
    fit.carrier.skirt.corner_hz = pulses * comb.spacing_hz * *fit.carrier.depth / pi;
    for (int k = -reach; k <= reach; ++k)
        fit.lines.push_back(
            {comb.hz(k), 0, cfloat(turn * (k < 0 ? std::conj(lines_v[-k]) : lines_v[k]))});
    return fit;
}

std::optional<PeriodicMeter::Fit> PeriodicMeter::as_shifted(const Comb& comb)
{
    const double strongest_v2 = power(comb.line_v(0));
    const double min_v2 =
        std::max(square(min_shifted_line_share) * strongest_v2, 2 * min_useful_snr * comb.floor_v2);
    // Up to two weak lines in a row.
    const auto last_order = [&](int side) {
        int last = 0;
        for (int k = 1; k <= std::min(last + 3, max_order); ++k)
            if (power(comb.line_v(side * k)) > min_v2)
                last = k;
        return side * last;
    };
    const int first = last_order(-1), last = last_order(1);
    std::vector<cdouble> lines_v;
    for (int k = first; k <= last; ++k)
        lines_v.push_back(comb.line_v(k));
    const std::vector<cfloat> envelope_v = period(lines_v, first);
    double mean_v = 0, mean_v2 = 0;
    for (const cfloat value_v : envelope_v) {
        mean_v += std::sqrt(power(value_v)) / period_size;
        mean_v2 += power(value_v) / period_size;
    }
    const double ripple = std::sqrt(std::max(mean_v2 / square(mean_v) - 1, 0.0));
    if (!(ripple < max_ripple))
        return std::nullopt;

    // In keying frequencies from the strongest line. Its mean is a whole number.
    std::vector<float> frequencies(period_size);
    for (int n = 0; n < period_size; ++n)
        frequencies[n] = std::arg(envelope_v[(n + 1) % period_size] * std::conj(envelope_v[n])) *
                         (period_size / two_pi);
    // A shift s with a duty d has F_k = 2 s sin(pi k d) / (pi k), so F_2 / F_1 = cos(pi d).
    constexpr int orders = 12;
    const std::vector<cdouble> found = harmonics(frequencies, orders);
    const double first_size = std::abs(found[1]);
    const cdouble timing = found[1] / first_size;
    const double cosine = (found[2] / square(timing)).real() / first_size;
    if (first_size < 2 * min_sideband_share || !(std::abs(cosine) < std::cos(pi * narrow_duty)) ||
        std::sqrt(2) * first_size < min_phase_over_ripple * ripple)
        return std::nullopt;
    const double duty = std::acos(cosine) / pi;
    const double shift = pi * first_size / (2 * std::sin(pi * duty));
    double misfit = 0;
    for (int k = 2; k < orders; ++k)
        misfit += power(found[k] -
                        std::pow(timing, k) * (2 * shift * std::sin(pi * k * duty)) / (pi * k)) /
                  square(k * first_size);
    if (misfit > max_phase_misfit)
        return std::nullopt;

    Fit fit = comb.fit("fsk", mean_v);
    fit.carrier.carrier_hz = comb.hz(std::lround(found[0].real()));
    fit.is_vouched = std::count_if(lines_v.begin(), lines_v.end(), [&](cdouble line_v) {
                         return comb.is_sure(line_v) &&
                                power(line_v) > square(min_sideband_share) * strongest_v2;
                     }) >= 5;
    fit.carrier.duty = duty;
    fit.carrier.shift_hz = shift * comb.spacing_hz;
    fit.carrier.rms_v = mean_v / std::sqrt(2);
    fit.carrier.skirt.corner_hz = (shift + 1) * comb.spacing_hz;
    fit.carrier.skirt.steep_hz = 2 * fit.carrier.skirt.corner_hz;
    for (int k = first; k <= last; ++k)
        fit.lines.push_back({comb.hz(k), 0, cfloat(lines_v[k - first])});
    return fit;
}

std::optional<PeriodicMeter::Fit> PeriodicMeter::as_restarted(const Comb& comb)
{
    // Such a wave repeats with its keying, so its lines are harmonics of that.
    if (std::abs(std::remainder(comb.centre_hz, comb.spacing_hz)) > 0.02 * comb.spacing_hz)
        return std::nullopt;
    const int reach = std::min(restarted_orders, comb.reach());
    const double strongest_v = std::abs(comb.line_v(0));
    std::vector<cdouble> lines_v;
    int sure_count = 0;
    for (int k = -reach; k <= reach; ++k) {
        const cdouble line_v = comb.line_v(k);
        // A pulse of duty 0.25, half an order away, has no greater lines.
        const bool is_stray = std::abs(line_v) * (std::abs(k) - 0.5) > 1.5 * strongest_v;
        lines_v.push_back(is_stray ? 0 : line_v);
        sure_count += comb.is_sure(lines_v.back());
    }
    if (sure_count < 5)
        return std::nullopt;
    const std::vector<cfloat> envelope_v = period(lines_v, -reach);
    std::vector<float> sizes_v;
    for (const cfloat value_v : envelope_v)
        sizes_v.push_back(std::sqrt(power(value_v)));
    const TwoLevels levels(sizes_v, true);
    if (levels.rises.size() != 1 || levels.low > max_gap_share * levels.high ||
        levels.flat_share < min_coded_flat_share || levels.duty < 2 * min_duty ||
        levels.duty > 1 - 2 * min_duty)
        return std::nullopt;

    const int length = levels.duty * period_size, lag = length / 2;
    const auto pulse_v = [&](int n) {
        return cdouble(envelope_v[(static_cast<int>(levels.rises[0]) + 1 + n) % period_size]);
    };
    cdouble advance_v2 = 0, sum_v = 0;
    for (int n = 0; n + lag < length; ++n)
        advance_v2 += pulse_v(n + lag) * std::conj(pulse_v(n));
    const double turns_a_sample = std::arg(advance_v2) / (two_pi * lag);
    double sizes_sum_v = 0;
    for (int n = 0; n < length; ++n) {
        sum_v += pulse_v(n) * phasor(-turns_a_sample * n);
        sizes_sum_v += std::abs(pulse_v(n));
    }
    if (std::abs(sum_v) < min_straightness * sizes_sum_v ||
        std::abs(turns_a_sample) * period_size > 0.75 ||
        std::abs(turns_a_sample) * period_size < min_restart_offset)
        return std::nullopt;

    Fit fit = comb.fit("keyed", levels.high);
    fit.carrier.carrier_hz += turns_a_sample * period_size * comb.spacing_hz;
    fit.carrier.duty = levels.duty;
    fit.carrier.depth = 1;
    fit.carrier.rms_v = levels.high * std::sqrt(levels.duty / 2);
    // Its lines are multiples of the keying, and on no grid about the carrier.
    fit.carrier.skirt = {1, comb.spacing_hz / pi};
    for (int k = -reach; k <= reach; ++k)
        fit.lines.push_back({comb.hz(k), 0, cfloat(lines_v[k + reach])});
    return fit;
}

} // namespace gr::trc::dsp::survey
