// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/cdma/paper_receiver.h"

#include "dsp/core/checks.h"

#include <numeric>

namespace gr::trc::dsp::cdma {
namespace {

using Settings = PaperReceiver::Settings;

constexpr int timings_per_chip = 4;
//! What the band filter leaves of a chip's correlation with the carrier.
constexpr double band_share = 0.8;
constexpr double default_limit_levels = 4;

const Settings& checked(const Settings& settings)
{
    check(settings);
    require_volts("limit", settings.limit_v);
    require(settings.demodulator == "coherent" || settings.demodulator == "differential",
            "demodulator must be coherent or differential, not '" + settings.demodulator + "'");
    require_between("row", settings.row, -1, walsh_rows - 1);
    require_between("threshold", settings.threshold_chips, 0, chips_per_bit, "chips");
    require_between("guard", settings.guard_chips, 0, chips_per_bit / 2, "chips");
    return settings;
}

Filters filters_for(const Settings& settings)
{
    Filters filters(settings.rate_hz);
    if (settings.band_filter)
        filters.add_band_pass();
    if (settings.notches)
        for (const double frequency_hz : {200, 250, 300, 350})
            filters.add_notch(frequency_hz);
    return filters;
}

//! The word as read from `count` bits later.
Word rotated(Word word, int count)
{
    return {word.row, (word.bits << count | word.bits >> (bits_per_word - count)) % bit_patterns};
}

} // namespace

PaperReceiver::PaperReceiver(const Settings& settings)
    : d_settings(checked(settings)), d_words(words_of(settings.commands)),
      d_filters(filters_for(settings)), d_input_framer(settings.rate_hz, cdma::window_s, word_s),
      d_filtered_framer(d_input_framer)
{
}

void PaperReceiver::configure(const Settings& settings)
{
    d_words = words_of(checked(settings).commands);
    const bool new_rate = settings.rate_hz != d_settings.rate_hz;
    if (new_rate)
        d_input_framer = d_filtered_framer =
            d_input_framer.restarted(settings.rate_hz, cdma::window_s, word_s);
    if (new_rate || settings.band_filter != d_settings.band_filter ||
        settings.notches != d_settings.notches)
        d_filters = filters_for(settings);
    d_settings = settings;
}

std::size_t PaperReceiver::filter(const float* samples, std::size_t count)
{
    count = std::min<std::size_t>(count, word_s * d_settings.rate_hz / 2);
    d_input_framer.push(samples, count, [this](const Frame& frame) {
        d_health =
            check_health(frame.samples, frame.size, d_settings.level_v, d_settings.full_scale_v);
    });

    // Even with the limiter off, one wild sample must not ring in the notches for minutes.
    double limit = 1e7;
    if (d_settings.limiter)
        limit =
            d_settings.limit_v > 0 ? d_settings.limit_v / d_settings.level_v : default_limit_levels;
    d_filtered.resize(count);
    for (std::size_t index = 0; index < count; ++index) {
        const double levels =
            std::isfinite(samples[index]) ? samples[index] / d_settings.level_v : 0;
        d_filtered[index] = d_filters.next(std::clamp(levels, -limit, limit));
    }
    return count;
}

void PaperReceiver::mix_down(const Frame& frame)
{
    // The generator's carrier is a sine from time 0, which the filters then turn.
    const double turns = std::fmod(carrier_hz * frame.start_s, 1) - 0.25;
    cdouble reference = phasor(-turns) / d_filters.response(carrier_hz);
    const cdouble step = phasor(-carrier_hz / d_settings.rate_hz);
    d_sums.assign(1, 0);
    for (std::size_t index = 0; index < frame.size; ++index, reference *= step)
        d_sums.push_back(d_sums.back() + reference * static_cast<double>(frame.samples[index]));
}

PaperReceiver::Correlations PaperReceiver::correlate(double start_s) const
{
    const auto sum_until = [&](int chip) {
        // Each sample stands for the time from half a sample before it to half after.
        const double position = std::clamp(
            (start_s + chip / chip_rate_hz) * d_settings.rate_hz + 0.5, 0.0, d_sums.size() - 1.001);
        const auto whole = static_cast<std::size_t>(position);
        return d_sums[whole] + (position - whole) * (d_sums[whole + 1] - d_sums[whole]);
    };
    Correlations correlations;
    for (int chip = 0; chip < chip_count; ++chip)
        correlations[chip] =
            (sum_until(chip + 1) - sum_until(chip)) * (2 * chip_rate_hz / d_settings.rate_hz);
    return correlations;
}

PaperReceiver::Chips PaperReceiver::demodulate(const Correlations& correlations) const
{
    cdouble carrier = 1;
    if (!d_settings.synchronised) {
        // Squaring strips the modulation, and leaves twice the carrier's phase.
        const cdouble doubled = std::inner_product(correlations.begin(), correlations.end(),
                                                   correlations.begin(), cdouble());
        carrier = phasor(-std::arg(doubled) / (2 * two_pi));
    }
    const bool coherent = d_settings.demodulator == "coherent";
    Chips chips;
    for (int chip = 0; chip < chip_count; ++chip) {
        // The chip before the first has the sign of the one a word later.
        const cdouble before = correlations[chip > 0 ? chip - 1 : chips_per_word - 1];
        const cdouble now = correlations[chip];
        chips[chip] = coherent ? (now * carrier).real() * (before * carrier).real() < 0
                               : (now * std::conj(before)).real() < 0;
    }
    return chips;
}

PaperReceiver::Trial PaperReceiver::integrate(const Chips& chips, int row) const
{
    Trial trial;
    trial.row = row;
    trial.clarity = 0;
    for (int bit = 0; bit < words_read() * bits_per_word; ++bit) {
        int sum = 0;
        for (int column = 0; column < chips_per_bit; ++column) {
            const int chip = bit * chips_per_bit + column;
            const bool despread = chips[chip] != walsh_chip(row, column);
            sum = d_settings.integrator ? sum + despread : chips_per_bit * despread;
            trial.integrator[chip] = sum;
        }
        trial.clarity += std::abs(sum - chips_per_bit / 2);
    }
    return trial;
}

PaperReceiver::Trial PaperReceiver::best_trial(const Frame& frame) const
{
    // Row 0 is all zeros, so adding it is leaving the chips as they are.
    const int only_row = d_settings.despreader ? d_settings.row : 0;
    Trial best;
    const auto try_timing = [&](double start_s) {
        const Correlations correlations = correlate(start_s);
        const Chips chips = demodulate(correlations);
        // Among timings that read alike, the one with the strongest chips is the truest.
        double strength = 0;
        for (const cdouble correlation : correlations)
            strength += power(correlation) / chip_count;
        for (int row = 0; row < walsh_rows; ++row) {
            if (only_row >= 0 && row != only_row)
                continue;
            Trial trial = integrate(chips, row);
            trial.start_s = start_s;
            trial.clarity += 0.5 * strength / (1 + strength);
            if (trial.clarity > best.clarity)
                best = trial;
        }
    };
    if (d_settings.synchronised)
        try_timing(d_filters.group_delay_s(carrier_hz) - std::remainder(frame.start_s, word_s));
    else
        for (int timing = 0; timing < chips_per_bit * timings_per_chip; ++timing)
            try_timing(timing / (timings_per_chip * chip_rate_hz));
    return best;
}

double PaperReceiver::amplitude_of(Word word, double start_s) const
{
    // Chips can read right at a timing that is half a chip off, where the amplitude would not.
    const auto signs = carrier_signs(word);
    const int count = words_read() * chips_per_word;
    double greatest = 0;
    for (int timing = -timings_per_chip / 2; timing <= timings_per_chip / 2; ++timing) {
        const Correlations correlations =
            correlate(start_s + timing / (timings_per_chip * chip_rate_hz));
        cdouble sum;
        for (int chip = 0; chip < count; ++chip)
            sum += correlations[chip] * static_cast<double>(signs[chip % chips_per_word]);
        greatest = std::max(greatest, std::abs(sum) / count);
    }
    return d_settings.band_filter ? greatest / band_share : greatest;
}

void PaperReceiver::decode(const Trial& trial, Record& record) const
{
    const double threshold = d_settings.threshold_chips;
    std::array<Word, 2> words{Word{trial.row, 0}, Word{trial.row, 0}};
    double margin = chips_per_bit;
    for (int bit = 0; bit < words_read() * bits_per_word; ++bit) {
        const double sum = trial.integrator[(bit + 1) * chips_per_bit - 1];
        Word& word = words[bit / bits_per_word];
        word.bits = word.bits << 1 | (sum > threshold);
        margin = std::min(margin, std::abs(sum - threshold));
    }
    record.margin_chips = margin;

    const auto is_read = [&](Word word) {
        return d_settings.synchronised ? word == words[0] : same_signal(word, words[0]);
    };
    const auto command = std::find_if(d_words.begin(), d_words.end(), is_read);
    // An unsynchronised window starts at any of the word's four bits.
    int first_bit = bits_per_word - 1;
    while (first_bit > 0 && !(command != d_words.end() && rotated(words[0], first_bit) == *command))
        --first_bit;
    const auto first_chip = trial.integrator.begin() + first_bit * chips_per_bit;
    record.integrator_chips.assign(first_chip, first_chip + chips_per_word);

    const double levels = amplitude_of(words[0], trial.start_s);
    set_amplitude(record, levels * d_settings.level_v, d_settings.level_v);

    if (margin < d_settings.guard_chips) {
        record.reason = reason(Verdict::ambiguous);
        return;
    }
    set_word(record, words[0]);
    if (!d_settings.synchronised && words[0].bits != words[1].bits)
        record.reason = reason(Verdict::changing);
    else if (levels < d_settings.level_fraction)
        record.reason = reason(Verdict::below_level);
    else if (command == d_words.end())
        record.reason = reason(Verdict::unassigned_word);
    else
        set_command(record, d_settings.commands, command - d_words.begin());
}

PaperReceiver::Record PaperReceiver::read(const Frame& frame)
{
    Record record;
    record.start_s = frame.start_s;
    record.end_s = frame.end_s;
    record.reason = reason(d_health);
    if (record.reason) {
        record.integrator_chips.resize(chips_per_word);
        return record;
    }
    mix_down(frame);
    decode(best_trial(frame), record);
    return record;
}

} // namespace gr::trc::dsp::cdma
