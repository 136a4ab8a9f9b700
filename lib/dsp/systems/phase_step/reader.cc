// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/phase_step/reader.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <numeric>
#include <string_view>

namespace gr::trc::dsp::phase_step {

namespace {

// In symbols a second. For ALS-EN the filter stops at 24 Hz, before the mains' 150 and 200 Hz.
constexpr double cutoff_bauds = 1.45, transition_bauds = 1.5;
constexpr int timings_per_symbol = 6;
// Each half of the window must hold a whole word, and the symbol before it.
constexpr double min_symbols = 2 * (symbols_per_word + 1);
constexpr int max_retries = 3;
// Beyond this a signal has a tenth of its energy. One wrong symbol in a word has a quarter.
constexpr double main_lobe_bauds = 0.75, max_further_share = 0.03;
// A transmitter's filter leaves more than this of each symbol, and of the weaker lines.
constexpr double min_symbol_share = 0.35;

cdouble quarter_turns(int count)
{
    const cdouble units[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    return units[count & 3];
}

/*!
 * Symbol n has the phase p_n, the sum of the steps so far. A word turns the carrier by some
 * quarters q, so the orders k are q / 4 more than whole numbers:
 *
 *     m_k = sinc(k / 8) / 8 sum_n exp(j p_n - j 2 pi k (n + 1 / 2) / 8)
 */
Waveform stepped(const Steps& steps)
{
    Steps phases;
    std::partial_sum(steps.begin(), steps.end(), phases.begin());
    const auto coefficient = [phases](double order, const Periodic&) {
        const cdouble half = phasor(-order / (2 * symbols_per_word)), turn = half * half;
        cdouble sum = 0;
        for (auto phase = phases.rbegin(); phase != phases.rend(); ++phase)
            sum = sum * turn + quarter_turns(*phase);
        return sum * half * (order == 0 ? 1.0 / symbols_per_word : -half.imag() / (pi * order));
    };
    return {coefficient, phases.back() % 4 / 4.0, 0, false, 2.2};
}

/*!
 * Codes differ in a few of their lines, and interference that is fitted there would make one code
 * of another. So the main lobe may hold one foreign line, and next to nothing more.
 */
bool explains(const PeriodicFit& fit)
{
    const double baud = fit.signal().modulation_hz * symbols_per_word;
    double sum = 0, strongest = 0;
    for (const BandInterference::Component& each : fit.interference().components())
        if (each.is_line() &&
            std::abs(each.place - fit.signal().offset_hz) < main_lobe_bauds * baud)
            sum += each.energy, strongest = std::max(strongest, each.energy);
    return sum - strongest < max_further_share * fit.signal_energy() && fit.explains(baud / 2);
}

/*!
 * A tone that is keyed, or only stops, is a line and reversals about that line. Its steps are then
 * all the same but for half turns, and the line lies that many quarters of the baud off.
 */
bool may_be_keyed(const PeriodicFit& fit, const Steps& steps)
{
    if (std::any_of(steps.begin(), steps.end(), [&](int step) { return (step - steps[0]) % 2; }))
        return false;
    const double baud = fit.signal().modulation_hz * symbols_per_word;
    const auto& components = fit.interference().components();
    return std::any_of(components.begin(), components.end(), [&](const auto& each) {
        const double offset_hz = each.place - fit.signal().offset_hz - steps[0] * baud / 4;
        return each.is_line() && each.amplitude > fit.amplitude().value / 2 &&
               std::abs(std::remainder(offset_hz, baud / 2)) < 0.7 / fit.band().duration_s();
    });
}

//! A beat is like a reversal every word, with four fifths of its energy.
void need_more_than_two_lines(PeriodicFit& fit, double first_order, coded::Verdict& verdict)
{
    std::vector<std::pair<double, double>> lines;
    for (int k = -symbols_per_word; k < symbols_per_word; ++k) {
        const double order = k + first_order;
        lines.emplace_back(power(fit.coefficient(order)), order);
    }
    std::sort(lines.rbegin(), lines.rend());
    const Estimate rest = fit.measure_orders(
        [&](double order) { return order != lines[0].second && order != lines[1].second; });
    verdict.insist(rest.value > min_symbol_share * fit.amplitude().value, "wrong-modulation");
    verdict.need_of_part(rest.nats_above(0), "noise");
}

} // namespace

Reader::Settings Reader::checked(Settings settings)
{
    settings.check();
    settings.tuning.resolve();
    check_words(settings.words);
    require_baud(settings.baud);
    for (const coded::Code& code : settings.codes)
        steps_of(coded::text_of(code), settings.words);
    require_between("keying_tolerance", settings.keying_tolerance_hz, 0.01, settings.baud / 50,
                    "Hz");
    // A carrier that is off by a quarter of the baud adds a quarter turn to every step.
    require_between("carrier_tolerance", settings.carrier_tolerance_hz, 0.05, settings.baud / 12,
                    "Hz");
    const double min_window_s =
        (min_symbols + Passband::length_by_transition / transition_bauds) / settings.baud;
    require_between("window", settings.window_s, std::ceil(10 * min_window_s) / 10,
                    std::floor(20 * min_window_s) / 10, "s at this baud");
    const double reach_hz = (cutoff_bauds + transition_bauds / 2) * settings.baud;
    require_between("carrier", settings.tuning.carrier_hz, std::ceil(reach_hz), highest_rate_hz,
                    "Hz");
    require_carrier("carrier", settings.tuning.carrier_hz, reach_hz, settings.rate_hz);
    return settings;
}

Reader::Reader(const Settings& settings, std::size_t window_size)
    : d_settings(settings), d_codes(settings.tuning.own(settings.codes)),
      d_filter(settings.rate_hz, window_size, {settings.tuning.carrier_hz},
               cutoff_bauds * settings.baud, transition_bauds * settings.baud),
      d_offset_hz(settings.tuning.carrier_hz - d_filter.centre_hz(0)), d_scout(d_filter.band()),
      d_fit(d_filter.band())
{
}

int Reader::read(const float* samples, Record& record)
{
    d_filter.analyse(samples, 1 / d_settings.level_v);
    const Wave envelope = d_filter.envelope(0);
    const Record blank = record;
    d_scout.clear();
    d_fit.interference().clear();
    const int rank = judge(envelope, guess(envelope), record);
    // Steps that explain the window by themselves stand, also if they are no code.
    if (rank || (d_fit.interference().components().empty() && explains(d_fit) &&
                 d_fit.amplitude().nats_above(0) > 4 * d_settings.margin_nats &&
                 std::string_view(record.reason) != "steady-carrier"))
        return rank;

    const double noise_power = d_scout.analyse(envelope).floor;
    const bool is_noise = !d_scout.strongest(envelope, 0, 0) && !record.nearest_code &&
                          d_fit.signal_energy() < energy(envelope) / 2;
    if (!is_noise)
        return read_through_interference(envelope, blank, record);
    record = blank;
    coded::describe_band(record, d_filter.band(), d_filter.centre_hz(0), d_settings.level_v,
                         noise_power, {});
    record.reason = noise_power < square(d_settings.level_fraction) ? "no-signal" : "noise";
    return 0;
}

//! A line or an impulse can spoil the guess. So each try first takes out the strongest that is
//! left.
int Reader::read_through_interference(const Wave& envelope, const Record& blank, Record& record)
{
    Wave rest = envelope;
    for (int tries = 0; tries < max_retries; ++tries) {
        d_scout.analyse(rest);
        const auto found = d_scout.strongest(rest, 0, 0);
        if (!found || !d_scout.add(*found))
            break;
        d_scout.remove_from(rest);
        d_fit.interference().clear();
        for (const BandInterference::Component& each : d_scout.components())
            d_fit.interference().add(each);
        Record attempt = blank;
        const int rank = judge(envelope, guess(rest), attempt);
        // The first attempt that comes near a code says best what is wrong.
        if (rank || (attempt.nearest_code && !record.nearest_code))
            record = attempt;
        if (rank)
            return rank;
    }
    return 0;
}

void Reader::add_symbol(Wave& wave, double from_s, double to_s, cfloat gain) const
{
    const Passband& band = d_filter.band();
    for (std::size_t n = 0; n < wave.size(); ++n) {
        const float share =
            band.step(band.times_s()[n] - from_s) - band.step(band.times_s()[n] - to_s);
        wave.set(n, wave[n] + gain * share);
    }
}

/*!
 * With y the sums over the symbols, D_p = sum of y_n conj(y_n-1) over the symbols n at place p of
 * the word. Each step is the quarter turn nearest to its D, and the timing is the one at which they
 * agree best. What is left of the angles is the carrier's offset.
 */
Reader::Guess Reader::guess(const Wave& envelope) const
{
    const Passband& band = d_filter.band();
    Wave tuned = band.line(-d_offset_hz);
    multiply(tuned, tuned, envelope);
    // The integral of the envelope, at each sample's start.
    std::vector<cfloat> integral(tuned.size() + 1);
    for (std::size_t n = 0; n < tuned.size(); ++n)
        integral[n + 1] = integral[n] + tuned[n];
    const auto integral_at = [&](double place) {
        const std::size_t n = std::min<std::size_t>(place, tuned.size() - 1);
        return cdouble(integral[n]) + (place - n) * cdouble(tuned[n]);
    };

    const double length = band.rate_hz() / d_settings.baud;
    Guess best{};
    double max_agreement = -1;
    for (int timing = 0; timing < timings_per_symbol; ++timing) {
        const double first = length * timing / timings_per_symbol;
        const int count = tuned.size() / length - 1;
        std::array<cdouble, symbols_per_word> turns{};
        cdouble before = 0;
        for (int n = 0; n < count; ++n) {
            const cdouble symbol =
                integral_at(first + (n + 1) * length) - integral_at(first + n * length);
            turns[n % symbols_per_word] += symbol * std::conj(before);
            before = symbol;
        }
        // The fourth power takes the steps out, and leaves the turn that they have in common.
        cdouble common = 0;
        for (const cdouble turn : turns)
            common += square(square(turn)) / (power(turn) + 1e-30);
        const cdouble back = std::polar(1.0, -std::arg(common) / 4);
        Steps steps;
        cdouble agreement = 0;
        for (int place = 0; place < symbols_per_word; ++place) {
            steps[place] = std::lround(std::arg(turns[place] * back) / (pi / 2)) & 3;
            agreement += turns[place] * quarter_turns(-steps[place]);
        }
        if (!(std::abs(agreement) > max_agreement))
            continue;
        max_agreement = std::abs(agreement);
        const double word_hz = d_settings.baud / symbols_per_word;
        const double start_s = (first - tuned.size() / 2.0) / band.rate_hz();
        best = {steps,
                {d_offset_hz + std::arg(agreement) / two_pi * d_settings.baud, word_hz,
                 -start_s * word_hz}};
    }
    // The angles are biased where the symbols are not met exactly. With the steps taken out, the
    // carrier is a line.
    const Waveform waveform = stepped(best.steps);
    double max_power = -1;
    const Periodic start = best.signal;
    Wave stripped(band.size());
    for (std::size_t n = 0; n < band.size(); ++n) {
        const double words = start.modulation_hz * band.times_s()[n] + start.timing_turns + 1;
        const int symbol = words * symbols_per_word;
        const int phase = std::accumulate(best.steps.begin(),
                                          best.steps.begin() + symbol % symbols_per_word + 1, 0) +
                          std::lround(4 * waveform.first_order) * (symbol / symbols_per_word);
        stripped.set(n, envelope[n] * cfloat(quarter_turns(-phase)));
    }
    for (int step = -3; step <= 3; ++step) {
        const double offset_hz = start.offset_hz + step / (3 * band.duration_s());
        if (const double line = power(dot(band.line(offset_hz), stripped)); line > max_power)
            max_power = line, best.signal.offset_hz = offset_hz;
    }
    return best;
}

int Reader::judge(const Wave& envelope, const Guess& guess, Record& record)
{
    const Waveform waveform = stepped(guess.steps);
    d_fit.fit(envelope, waveform, guess.signal);
    record.nearest_code = code_of(guess.steps, d_settings.words);
    const int rank = record.nearest_code ? coded::rank_of(d_codes, *record.nearest_code) : 0;
    const double tolerance_hz = d_settings.carrier_tolerance_hz;
    const double word_tolerance_hz = d_settings.keying_tolerance_hz / symbols_per_word;
    const coded::Allowed carrier{d_offset_hz, tolerance_hz, d_settings.baud / 8};
    const coded::Allowed word{d_settings.baud / symbols_per_word, word_tolerance_hz,
                              d_settings.baud / symbols_per_word / 10};

    coded::Verdict verdict(d_settings);
    verdict.need_above(d_fit.amplitude(), d_settings.level_fraction);
    verdict.insist(explains(d_fit), "unexplained");
    verdict.need_little_left(d_fit);
    // Equal steps are a line beside the carrier.
    verdict.insist(std::count(guess.steps.begin(), guess.steps.end(), guess.steps[0]) <
                       symbols_per_word,
                   "steady-carrier");
    verdict.insist(!may_be_keyed(d_fit, guess.steps), "wrong-modulation");
    verdict.insist(rank, "unassigned");
    verdict.need(carrier.nats(d_fit.offset_hz()), "wrong-carrier");
    verdict.need(word.nats(d_fit.modulation_hz()), "timing");
    if (rank) {
        verdict.need_both_halves(d_fit);
        need_each_symbol(guess.steps, verdict);
        need_more_than_two_lines(d_fit, waveform.first_order, verdict);
    } else {
        record.nearest_code.reset();
    }

    coded::describe_fit(record, d_fit, d_filter.centre_hz(0), d_settings.level_v, verdict);
    *record.modulation_hz *= symbols_per_word;
    record.steps_deg = "";
    for (const int step : guess.steps)
        *record.steps_deg += (record.steps_deg->empty() ? "" : "/") + std::to_string(90 * step);
    if (verdict.reason())
        return 0;
    record.code = record.nearest_code;
    return rank;
}

/*!
 * Each symbol in the window must have its phase, and not one a quarter turn off: the nats of that
 * are a (along - |across|) / error^2. Only an impulse may hide one, and then another word must
 * show that place. So the pure half of a window across a change of code refuses any other code.
 */
void Reader::need_each_symbol(const Steps& steps, coded::Verdict& verdict)
{
    const Passband& band = d_fit.band();
    const Periodic& signal = d_fit.signal();
    const double amplitude = d_fit.amplitude().value;
    const double baud = signal.modulation_hz * symbols_per_word;
    const double origin = signal.timing_turns * symbols_per_word;
    const int first = std::ceil(origin - band.duration_s() / 2 * baud - 0.3);
    const int end = std::floor(origin + band.duration_s() / 2 * baud + 0.3);
    const int turn = std::accumulate(steps.begin(), steps.end(), 0);
    const Wave carrier = band.line(signal.offset_hz);

    std::array<double, symbols_per_word> place_nats{};
    for (int symbol = first; symbol < end; ++symbol) {
        const int place = symbol & (symbols_per_word - 1);
        const int phase = std::accumulate(steps.begin(), steps.begin() + place + 1, 0) +
                          turn * ((symbol - place) / symbols_per_word);
        Wave wave(band.size());
        add_symbol(wave, (symbol - origin) / baud, (symbol + 1 - origin) / baud,
                   cfloat(quarter_turns(phase)));
        multiply(wave, wave, carrier);
        double across = 0;
        const Estimate along = d_fit.measure(std::move(wave), &across);
        const double lead = along.value - std::abs(across);
        place_nats[place] += amplitude * lead / square(along.error);
        // Two errors of slack, or one window in ten at the least level would fail by chance.
        verdict.insist(lead + 2 * along.error > min_symbol_share * amplitude, "changing");
    }
    verdict.need(*std::min_element(place_nats.begin(), place_nats.end()), "noise");
}

} // namespace gr::trc::dsp::phase_step
