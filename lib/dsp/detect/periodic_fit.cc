// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detect/periodic_fit.h"

#include "dsp/core/erase.h"
#include "dsp/core/simd.h"

#include <algorithm>

namespace gr::trc::dsp {

namespace {

constexpr int max_steps = 8;
// Of the modulation's energy. Rounding the edges of square keying to a sine leaves 19 %, and a
// change of code a quarter of the window from its end 25 %.
constexpr double max_distortion = 0.15;
constexpr double close_distortion = max_distortion / 3;
// No harmonic of a train of pulses exceeds its first. This leaves room for a filter's tilt.
constexpr double max_harmonic_over_first = 1.5;
// What is left below this share cannot change a decision, and so is not fitted.
constexpr double negligible_share = 3e-3;
// Keeps the ratios finite on a signal without noise: 50 dB below the signal.
constexpr double min_noise_share = 1e-5;

//! sum = sum turn + line, at each sample: a step of Horner's rule.
TRC_VECTORISED void horner_step(Wave& sum, const Wave& turn, cfloat line)
{
    float *re = sum.re.data(), *im = sum.im.data();
    const float *turn_re = turn.re.data(), *turn_im = turn.im.data();
    const std::size_t size = sum.size();
#pragma omp simd
    for (std::size_t n = 0; n < size; ++n) {
        const float real = re[n] * turn_re[n] - im[n] * turn_im[n] + line.real();
        im[n] = re[n] * turn_im[n] + im[n] * turn_re[n] + line.imag();
        re[n] = real;
    }
}

Wave times(cdouble gain, const Wave& wave)
{
    Wave product(wave.size());
    add_scaled(product, cfloat(gain), wave);
    return product;
}

//! Least squares for a wave = sum of real numbers times complex columns.
class Regression
{
public:
    //! `ridge` is noise power / (2 prior variance). Returns the unknown's number.
    std::size_t add(Wave column, double ridge = 0)
    {
        d_columns.push_back(std::move(column));
        d_unknowns.push_back({d_columns.size() - 1, 1, ridge});
        return d_unknowns.size() - 1;
    }
    //! Two unknowns: a real and an imaginary part.
    std::size_t add_complex(Wave column)
    {
        const std::size_t real = add(std::move(column));
        d_unknowns.push_back({d_columns.size() - 1, {0, 1}, 0});
        return real;
    }

    //! `pulls` adds to the right-hand side, for priors that are not centred on 0.
    std::vector<double> solve(const Wave& wave, const std::vector<double>& pulls = {})
    {
        const std::size_t size = d_unknowns.size(), count = d_columns.size();
        std::vector<cdouble> gram(count * count), projections(count);
        for (std::size_t i = 0; i < count; ++i) {
            projections[i] = dot(d_columns[i], wave);
            for (std::size_t j = 0; j <= i; ++j)
                gram[i * count + j] = dot(d_columns[i], d_columns[j]);
        }
        d_matrix.assign(size * size, 0);
        std::vector<double> right(size);
        for (std::size_t i = 0; i < size; ++i) {
            const Unknown& row = d_unknowns[i];
            right[i] = (std::conj(row.unit) * projections[row.column]).real() +
                       (i < pulls.size() ? pulls[i] : 0);
            for (std::size_t j = 0; j <= i; ++j) {
                const Unknown& other = d_unknowns[j];
                d_matrix[j * size + i] =
                    (std::conj(row.unit) * other.unit * gram[row.column * count + other.column])
                        .real();
            }
            // A little more than the rounding of the inner products.
            d_matrix[i * size + i] += 1e-5 * d_matrix[i * size + i] + row.ridge + 1e-12;
        }
        std::vector<double> solution = solved(right);
        d_gain = 0;
        for (std::size_t i = 0; i < size; ++i)
            d_gain += solution[i] * right[i];
        return solution;
    }
    //! The energy that the solution takes from the wave.
    double gain() const { return d_gain; }
    double error(std::size_t i, double noise_power) const
    {
        std::vector<double> unit(d_unknowns.size());
        unit[i] = 1;
        const double inverse = solved(unit)[i];
        return inverse > 0 ? std::sqrt(inverse * noise_power / 2) : Estimate{}.error;
    }

private:
    struct Unknown {
        std::size_t column;
        cdouble unit;
        double ridge;
    };

    std::vector<double> solved(std::vector<double> right) const
    {
        std::vector<double> matrix = d_matrix;
        if (!solve_positive(matrix.data(), right.size(), right.size(), right.data()))
            std::fill(right.begin(), right.end(), 0);
        return right;
    }

    std::vector<Wave> d_columns;
    std::vector<Unknown> d_unknowns;
    std::vector<double> d_matrix;
    double d_gain = 0;
};

} // namespace

//! The lowest order in the band, and how many there are.
std::pair<double, std::size_t> PeriodicFit::orders() const
{
    const auto order_at = [this](double offset_hz) {
        return (offset_hz - d_signal.offset_hz) / d_signal.modulation_hz - d_waveform.first_order;
    };
    const double low = std::ceil(order_at(-d_band.reach_hz()));
    return {low + d_waveform.first_order, std::floor(order_at(d_band.reach_hz())) + 1 - low};
}

std::vector<cdouble> PeriodicFit::lines_of(const Coefficient& coefficient) const
{
    const auto [lowest, count] = orders();
    std::vector<cdouble> lines(count);
    for (std::size_t i = 0; i < count; ++i) {
        const double order = lowest + i;
        if (order != 0 || !d_waveform.has_free_carrier)
            lines[i] = coefficient(order) *
                       d_band.gain(d_signal.offset_hz + order * d_signal.modulation_hz);
    }
    return lines;
}

Wave PeriodicFit::sum_of_lines(const std::vector<cdouble>& lines) const
{
    const Wave turn = d_band.line(d_signal.modulation_hz, d_signal.timing_turns);
    Wave sum(d_band.size());
    for (auto line = lines.rbegin(); line != lines.rend(); ++line)
        horner_step(sum, turn, cfloat(*line));
    const double lowest = orders().first;
    multiply(sum, sum,
             d_band.line(d_signal.offset_hz + lowest * d_signal.modulation_hz,
                         lowest * d_signal.timing_turns));
    return sum;
}

Wave PeriodicFit::render(const Coefficient& coefficient) const
{
    return sum_of_lines(lines_of(coefficient));
}

void PeriodicFit::fit(const Wave& envelope, const Waveform& waveform, const Periodic& start)
{
    d_envelope = envelope;
    d_waveform = waveform;
    d_signal = start;
    d_line_hz = start.offset_hz;
    do
        refine();
    while (add_interference());
}

void PeriodicFit::solve_amplitudes()
{
    d_lines = lines_of([this](double order) { return coefficient(order); });
    d_free_wave = d_wave = sum_of_lines(d_lines);
    d_interference.remove_from(d_free_wave);
    d_carrier = d_waveform.has_free_carrier ? d_band.line(d_line_hz) : Wave(d_band.size());
    d_free_carrier = d_carrier;
    d_interference.remove_from(d_free_carrier);

    // The ridge keeps an amplitude that the interference hides from growing without bound.
    const double ridge = 1e-4 * d_band.size();
    cdouble matrix[] = {energy(d_free_wave) + ridge, dot(d_free_carrier, d_free_wave), 0,
                        energy(d_free_carrier) + ridge};
    cdouble right[] = {dot(d_free_wave, d_free_envelope), dot(d_free_carrier, d_free_envelope)};
    if (!solve_positive(matrix, 2, 2, right))
        right[0] = right[1] = 0;
    d_a = right[0], d_b = right[1];
    d_residual = d_free_envelope;
    add_scaled(d_residual, cfloat(-d_a), d_free_wave);
    add_scaled(d_residual, cfloat(-d_b), d_free_carrier);
    d_signal_energy = power(d_a) * energy(d_wave);
}

void PeriodicFit::refine()
{
    d_free_envelope = d_envelope;
    d_interference.remove_from(d_free_envelope);
    solve_amplitudes();
    for (int steps = 0; steps < max_steps && step(); ++steps)
        solve_amplitudes();
    d_noise = d_interference.analyse(d_residual);
    const double min_noise = min_noise_share * d_signal_energy / d_band.size() + 1e-20;
    d_noise = {std::max(d_noise.floor, min_noise), std::max(d_noise.mean, min_noise)};
    for (double& error : d_errors)
        error *= std::sqrt(d_noise.mean);
}

//! Moves the signal, or returns false once no step is worth taking. Errors are for a noise of 1.
bool PeriodicFit::step()
{
    const auto freed = [this](Wave wave) {
        d_interference.remove_from(wave);
        return wave;
    };
    const auto with_time = [this](Wave wave) {
        multiply(wave, wave, d_band.times_s());
        return wave;
    };
    const cdouble turning(0, two_pi);
    std::vector<cdouble> lines = d_lines;
    const double lowest = orders().first;
    for (std::size_t i = 0; i < lines.size(); ++i)
        lines[i] *= d_a * turning * (lowest + i);
    d_timing = sum_of_lines(lines);

    const double noise = energy(d_residual) / d_band.size();
    Regression regression;
    const double duty_ridge = noise / (2 * square(d_waveform.duty_spread) + 1e-12);
    Wave duty_slope(d_band.size());
    if (d_waveform.duty_spread > 0) {
        constexpr double change = 1e-4;
        Periodic wider = d_signal;
        wider.duty += change;
        lines = lines_of([&](double order) { return d_waveform.coefficient(order, wider); });
        for (std::size_t i = 0; i < lines.size(); ++i)
            lines[i] = d_a * (lines[i] - d_lines[i]) / change;
        duty_slope = freed(sum_of_lines(lines));
    }
    const std::size_t duty = regression.add(duty_slope, duty_ridge);
    const std::size_t amplitude =
        regression.add_complex(times(std::polar(1.0, std::arg(d_a)), d_free_wave));
    const std::size_t offset = regression.add(freed(with_time(times(d_a * turning, d_wave))));
    const std::size_t modulation = regression.add(freed(with_time(d_timing)));
    const std::size_t timing = regression.add(freed(d_timing));
    // The derivatives hold for a quarter of a turn.
    const double max_hz = 0.25 / d_band.duration_s();
    const double line_ridge = noise / (2 * square(max_hz)) +
                              1e-3 * power(d_b) * d_band.size() * square(d_band.duration_s());
    const std::size_t line =
        regression.add(freed(with_time(times(d_b * turning, d_carrier))), line_ridge);
    if (d_waveform.has_free_carrier)
        regression.add_complex(d_free_carrier);
    const std::vector<double> change =
        regression.solve(d_residual, {duty_ridge * (0.5 - d_signal.duty)});
    d_errors = {regression.error(amplitude, 1), regression.error(offset, 1),
                regression.error(modulation, 1), regression.error(duty, 1)};
    if (!(regression.gain() > std::max(0.3 * noise, min_noise_share * d_signal_energy)))
        return false;

    const double excess =
        std::max({1.0, std::abs(change[offset]) / max_hz, std::abs(change[modulation]) / max_hz,
                  std::abs(change[timing]) / 0.1, std::abs(change[duty]) / 0.1});
    d_signal.offset_hz += change[offset] / excess;
    d_signal.modulation_hz = std::max(d_signal.modulation_hz + change[modulation] / excess, max_hz);
    d_line_hz = std::clamp(d_line_hz + std::clamp(change[line], -max_hz, max_hz),
                           d_signal.offset_hz - 2 * max_hz, d_signal.offset_hz + 2 * max_hz);
    d_signal.timing_turns += change[timing] / excess;
    d_signal.duty = std::clamp(d_signal.duty + change[duty] / excess, 0.03, 0.97);
    return true;
}

bool PeriodicFit::add_interference()
{
    // A filter or a tilt changes each line by up to its own size.
    const double max_spared = std::sqrt(max_distortion / 2 * d_signal_energy / d_band.size());
    std::vector<BandInterference::Spared> spared;
    const double lowest = orders().first;
    for (std::size_t i = 0; i < d_lines.size(); ++i)
        spared.push_back({d_signal.offset_hz + (lowest + i) * d_signal.modulation_hz,
                          std::min(1.3 * std::sqrt(power(d_a * d_lines[i])), max_spared)});
    for (int bin = 1 - d_waveform.own_bins; bin < d_waveform.own_bins; ++bin)
        spared.push_back({d_signal.offset_hz + bin / d_band.duration_s(), INFINITY});
    const auto found = d_interference.strongest(d_residual, negligible_share * d_signal_energy,
                                                1.2 * d_waveform.swing * std::abs(d_a), spared);
    return found && d_interference.add(*found);
}

std::pair<cdouble, double> PeriodicFit::carrier_line() const
{
    const double free_energy = energy(d_free_carrier);
    const bool is_hidden = free_energy < 5e-3 * d_band.size();
    return {d_b * std::polar(1.0, -std::arg(d_a)),
            is_hidden ? Estimate{}.error : std::sqrt(d_noise.mean / (2 * free_energy))};
}

bool PeriodicFit::explains(double reach_hz) const
{
    const double size = d_band.size(), bin_hz = 1 / d_band.duration_s();
    // The mean and the floor of pure noise differ by 0.6 / sqrt(size) of it, rms.
    const double scatter = 2 * std::sqrt(size) * d_noise.floor;
    double left = (d_noise.mean - d_noise.floor) * size;
    // Beside a close fit, a line on a further sideband is chance. Beside a rough one, it is a
    // comb's.
    const bool is_rough = left > close_distortion * d_signal_energy + scatter;
    std::vector<BandInterference::Component> lines = d_interference.components();
    erase_where(lines, [](const auto& each) { return !each.is_line(); });
    // A wide shift has little in its first sidebands, and the mains may lie there.
    const double first_sideband = std::abs(d_a * coefficient(1));
    const bool rests_on_first = square(first_sideband) * size > 0.1 * d_signal_energy;
    std::vector<double> suspects;
    for (auto one = lines.begin(); one != lines.end(); ++one) {
        const double order = std::abs(one->place - d_signal.offset_hz) / d_signal.modulation_hz;
        const auto lies_on = [&](double other, double bins) {
            return d_waveform.has_free_carrier &&
                   std::abs(order - other) * d_signal.modulation_hz < bins * bin_hz;
        };
        const double offset_hz = order * d_signal.modulation_hz;
        const bool is_among_sidebands = d_waveform.has_free_carrier && order < 3.5 &&
                                        offset_hz > 1.3 * bin_hz && offset_hz < reach_hz;
        const bool is_harmonic = is_rough && order > 1 && lies_on(std::round(order), 0.3) &&
                                 one->amplitude < max_harmonic_over_first * first_sideband;
        // Within a few bins of the carrier, the mains is far likelier than so slow a modulation.
        if (rests_on_first && (lies_on(1, 0.7) || is_harmonic ||
                               (lies_on(0.5, 0.3) && d_signal.modulation_hz > 5 * bin_hz)))
            left += one->energy;
        else if (is_among_sidebands || (order > 0.25 && lies_on(std::round(2 * order) / 2, 0.3)))
            suspects.push_back(one->energy);
        for (auto other = lines.begin(); other != one; ++other) {
            const double centre_hz = (one->place + other->place) / 2 - d_signal.offset_hz;
            const double spread_hz = std::abs(one->place - other->place) / 2;
            // Nearer together, they are the mains on the carrier and its drift.
            if (std::abs(centre_hz) < bin_hz / 2 && spread_hz > 1.3 * bin_hz &&
                spread_hz < reach_hz + 2 * bin_hz)
                left += 2 * std::min(one->energy, other->energy);
        }
    }
    std::sort(suspects.begin(), suspects.end());
    for (std::size_t i = 0; i + d_waveform.chance_lines < suspects.size(); ++i)
        left += suspects[i];
    return left < max_distortion * d_signal_energy + scatter;
}

Estimate PeriodicFit::measure(Wave part, double* across)
{
    const double whole = energy(part);
    d_interference.remove_from(part);
    if (const float carrier = energy(d_free_carrier); carrier > 0)
        add_scaled(part, -dot(d_free_carrier, part) / carrier, d_free_carrier);
    const double free_energy = energy(part);
    if (!(free_energy > 1e-3 * whole))
        return {};
    const cdouble excess =
        cdouble(dot(part, d_residual)) * std::polar(1 / free_energy, -std::arg(d_a));
    if (across)
        *across = excess.imag();
    return {std::abs(d_a) + excess.real(), std::sqrt(d_noise.mean / (2 * free_energy))};
}

Estimate PeriodicFit::measure_orders(const std::function<bool(double)>& is_chosen)
{
    std::vector<cdouble> lines = d_lines;
    const double lowest = orders().first;
    for (std::size_t i = 0; i < lines.size(); ++i)
        lines[i] *= is_chosen(lowest + i);
    return measure(sum_of_lines(lines));
}

std::array<PeriodicFit::Half, 2> PeriodicFit::halves()
{
    Wave modulation_slope = d_timing;
    multiply(modulation_slope, modulation_slope, d_band.times_s());
    const Wave wave = times(std::polar(1.0, std::arg(d_a)), d_wave);
    Regression regression;
    std::size_t amplitudes[2], modulations[2];
    for (int half = 0; half < 2; ++half) {
        std::vector<float> mask(d_band.size());
        for (std::size_t n = 0; n < mask.size(); ++n)
            mask[n] = (2 * n >= mask.size()) == half;
        const auto part = [&](Wave column) {
            multiply(column, column, mask);
            d_interference.remove_from(column);
            return column;
        };
        amplitudes[half] = regression.add_complex(part(wave));
        modulations[half] = regression.add(part(modulation_slope));
        regression.add(part(d_timing));
        if (d_waveform.has_free_carrier)
            regression.add_complex(part(d_carrier));
    }
    const std::vector<double> change = regression.solve(d_residual);
    std::array<Half, 2> halves;
    for (int half = 0; half < 2; ++half) {
        const std::size_t amplitude = amplitudes[half], modulation = modulations[half];
        halves[half] = {
            {std::abs(d_a) + change[amplitude], regression.error(amplitude, d_noise.mean)},
            {d_signal.modulation_hz + change[modulation],
             regression.error(modulation, d_noise.mean)}};
    }
    return halves;
}

} // namespace gr::trc::dsp
