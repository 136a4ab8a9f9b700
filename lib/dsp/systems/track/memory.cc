// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/memory.h"

#include "dsp/systems/track/evidence.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// An alpha-beta filter follows each phase. These settle within four windows, and leave a
// prediction about as uncertain as one window's measurement.
constexpr double phase_gain = 0.6;
constexpr double frequency_gain = 0.25;
constexpr double amplitude_gain = 0.25;
// Four deviations of the prediction at the level in the paper's noise. More is a jump.
constexpr double max_error_turns = 0.18;
// A harmonic keeps its sweep about this well from one window to the next.
constexpr double drift_hz_per_s = 0.5;
// Where the signal would earn less than this, finding it says little about the track.
constexpr double min_signal_nats = 12;
// Noise makes a signal that is there look lost by this much in one window of e^6.
constexpr double max_loss_nats = 6;
// The odds that a track which was clear a window ago still is. The true ones are far higher.
constexpr double prior_nats = 3;
constexpr int max_outvoted = 2;
// Two deviations of the noise as it is measured in two windows.
constexpr float max_noise_rise = 1.25F;
// Standard errors of the amplitude, which noise gives once in 30,000 windows.
constexpr double fall_errors = 4;
// Noise all but never takes a line from this to nothing.
constexpr double plain_line_nats = 15;
constexpr int timings = 16;
// The choice of a moment, and of a phase and a timing on either side of it.
constexpr double jump_nats = 12;

//! One phase, in turns, and its frequency.
struct Rotation {
    double turns, hz;

    bool agrees_with(const Rotation& other, double window_s) const
    {
        return std::abs(std::remainder(other.turns - turns, 1)) < max_error_turns &&
               std::abs(other.hz - hz) * window_s < 2 * max_error_turns;
    }

    Rotation corrected(const Rotation& measured, double share, double window_s) const
    {
        if (!agrees_with(measured, window_s))
            return measured;
        const double error_turns = std::remainder(measured.turns - turns, 1);
        return {turns + (1 - std::pow(1 - phase_gain, share)) * error_turns,
                hz + frequency_gain * share * error_turns / window_s};
    }
};

//! Whether a line may be a fit's way of drawing the signal's end or jump, or of cancelling it.
bool may_draw(const BandLine& line, const KeyedCarrier& signal)
{
    // Sidebands fall as 1 / (pi order), and a jump of phase can double them.
    const float orders = std::abs(line.frequency_hz - signal.carrier_hz) / signal.modulation_hz;
    const float share = std::min(1.0, 2 / (pi * orders));
    return line.has_free_amplitude() && orders < 3.5 &&
           power(line.amplitude_v) < power(share * signal.amplitude_v);
}

float weakest_nats(const Candidate& candidate)
{
    return *std::min_element(candidate.line_nats.begin(), candidate.line_nats.end());
}

Rotation carrier_of(const KeyedCarrier& keyed)
{
    return {std::arg(keyed.amplitude_v) / two_pi, keyed.carrier_hz};
}

Rotation keying_of(const KeyedCarrier& keyed)
{
    return {keyed.keying_turns, keyed.modulation_hz};
}

} // namespace

KeyedCarrier Memory::predict_signal(double middle_s) const
{
    const double age_s = middle_s - *d_middle_s;
    KeyedCarrier signal = d_signal;
    signal.amplitude_v *= cfloat(phasor(signal.carrier_hz * age_s));
    signal.keying_turns = std::remainder(signal.keying_turns + signal.modulation_hz * age_s, 1);
    return signal;
}

std::vector<BandLine> Memory::predict_lines(double middle_s) const
{
    const double age_s = middle_s - *d_middle_s;
    std::vector<BandLine> lines;
    for (BandLine line : d_lines) {
        if (line.gate.off_after > 0 || may_draw(line, d_signal))
            continue;
        line.frequency_hz += line.sweep_hz_per_s * age_s;
        const double deviation_hz_per_s = drift_hz_per_s + 0.1 * std::abs(line.sweep_hz_per_s);
        line.frequency = {line.frequency_hz, deviation_hz_per_s * age_s};
        line.sweep = {line.sweep_hz_per_s, deviation_hz_per_s};
        line.expected_v2 = power(line.amplitude_v);
        line.origin = line.origin == Origin::unknown ? Origin::converter : line.origin;
        line.is_outsized = false;
        line.gate = {};
        if (line.expected_v2 > 0)
            lines.push_back(line);
    }
    return lines;
}

bool Memory::expects(double middle_s, const KeyedCarrier& measured) const
{
    const KeyedCarrier expected = d_middle_s ? predict_signal(middle_s) : measured;
    return carrier_of(expected).agrees_with(carrier_of(measured), d_circuit.window_s) &&
           keying_of(expected).agrees_with(keying_of(measured), d_circuit.window_s);
}

bool Memory::has_fallen(const Candidate& candidate, bool is_sure) const
{
    const double size_v = std::abs(candidate.keyed.amplitude_v);
    // A window in which a strong signal steps gives little evidence, but none against it.
    const bool is_above_level = size_v > d_circuit.level_v + fall_errors / 2 * candidate.error_v;
    const bool is_weaker = size_v < std::min(std::abs(d_signal.amplitude_v), d_last_size_v) -
                                        fall_errors * candidate.error_v;
    const float nats = weakest_nats(candidate);
    // Foreign lines that come with a train can blur the amplitude too much for it to show a fall.
    const bool is_blinded = !is_sure && nats < 0 && d_plain_nats > plain_line_nats;
    return d_middle_s && (is_blinded || (is_weaker && nats < (is_above_level ? -sure_line_nats
                                                                             : sure_line_nats)));
}

void Memory::learn(double middle_s, double share, bool is_sure, const Estimates& estimates)
{
    const KeyedCarrier& measured = estimates.candidate.keyed;
    const KeyedCarrier expected = d_middle_s ? predict_signal(middle_s) : measured;
    const double window_s = d_circuit.window_s;
    const bool agrees = expects(middle_s, measured);
    d_signal = expected;
    d_outvoted_windows += share;
    if (agrees || is_sure || d_outvoted_windows > max_outvoted) {
        const Rotation carrier =
            carrier_of(expected).corrected(carrier_of(measured), share, window_s);
        const Rotation keying = keying_of(expected).corrected(keying_of(measured), share, window_s);
        const double size_v = std::abs(expected.amplitude_v);
        const double new_size_v =
            size_v + amplitude_gain * share * (std::abs(measured.amplitude_v) - size_v);
        d_signal = {carrier.hz, keying.hz, keying.turns, cfloat(new_size_v * phasor(carrier.turns)),
                    measured.shape};
        d_outvoted_windows = 0;
    }
    d_lines = estimates.with_signal.model.lines;
    d_noise_v2 = estimates.with_signal.model.noise_v2;
    d_last_size_v += std::min(1.0, d_middle_s ? 2 * share : 1) *
                     (std::abs(measured.amplitude_v) - d_last_size_v);
    d_plain_nats = std::max<float>(weakest_nats(estimates.candidate),
                                   d_middle_s ? d_plain_nats * std::exp2(-share) : 0);
    d_middle_s = middle_s;
}

std::optional<Wave> Memory::with_jump(KeyedCarrier signal, const Wave& own_v,
                                      const BandModel& model)
{
    struct Side {
        double gain_v2 = -INFINITY;
        int timing = 0;
        cdouble match_v = 0;
    };
    const std::size_t size = own_v.size();
    const double size_v = std::abs(signal.amplitude_v);
    std::vector<Wave> waves(timings, Wave(size));
    std::vector<Side> heads(size + 1), tails(size + 1);
    for (int timing = 0; timing < timings; ++timing) {
        signal.keying_turns += 1.0 / timings;
        d_search.band().write_keyed(waves[timing], signal);
        for (const bool is_head : {true, false}) {
            cdouble match_v = 0;
            double energy = 0;
            for (std::size_t count = 1; count <= size; ++count) {
                if (const std::size_t n = is_head ? count - 1 : size - count; !model.blanking[n]) {
                    match_v += std::conj(waves[timing][n]) * own_v[n];
                    energy += power(waves[timing][n]);
                }
                Side& side = is_head ? heads[count] : tails[size - count];
                if (const double gain_v2 = size_v * (2 * std::abs(match_v) - size_v * energy);
                    gain_v2 > side.gain_v2)
                    side = {gain_v2, timing, match_v};
            }
        }
    }

    std::size_t moment = 1;
    for (std::size_t n = 2; n < size; ++n)
        if (heads[n].gain_v2 + tails[n].gain_v2 > heads[moment].gain_v2 + tails[moment].gain_v2)
            moment = n;
    // With a free phase and timing, noise would stand in for a signal that a train has ended.
    if (tails[moment].gain_v2 < jump_nats / 2 * model.noise_v2)
        return std::nullopt;
    Wave wave(size);
    for (std::size_t n = 0; n < size; ++n) {
        const Side& side = n < moment ? heads[moment] : tails[moment];
        wave.set(n, cfloat(std::polar(size_v, std::arg(side.match_v))) * waves[side.timing][n]);
    }
    return wave;
}

double Memory::fit_lines(const Wave& band_v, const Wave& wave, float gain,
                         const std::vector<BandModel>& starts)
{
    d_rest_v = band_v;
    add_scaled(d_rest_v, -gain, wave);
    BandFit& fit = d_search.fit();
    double best_nats = INFINITY;
    BandModel best = starts[0];
    for (const BandModel& start : starts) {
        fit.start(d_rest_v, start);
        d_search.settle();
        d_search.pursue_lines(2 * BandSearch::trusted_lines);
        if (fit.cost_nats() < best_nats) {
            best_nats = fit.cost_nats();
            best = fit.model();
        }
    }
    fit.start(d_rest_v, best);
    return best_nats;
}

bool Memory::explains(const Wave& wave, double penalty_nats, const Wave& band_v,
                      const std::vector<BandModel>& starts)
{
    BandFit& fit = d_search.fit();
    fit_lines(band_v, wave, 1, starts);
    std::vector<BandModel> with_best = starts;
    with_best.push_back(fit.model());
    for (std::size_t i = fit.model().lines.size(); i-- > 0;)
        if (may_draw(fit.model().lines[i], d_signal))
            fit.remove_line(i);
    const double signal_nats = fit.cost_nats() + penalty_nats - prior_nats;

    // What it would gain to take the signal away from some moment on, as a train does.
    double loss_nats = 0;
    double energy_nats = 0;
    for (std::size_t n = wave.size(); n-- > 0;) {
        const float present_v2 = power(fit.residual_v()[n]);
        const float lost_v2 = power(fit.residual_v()[n] + wave[n]);
        // The fit may have blanked the very samples that lack the signal.
        const char blanking = fit.model().blanking[n];
        if (blanking == blanked_before || (blanking && lost_v2 > present_v2 / 2))
            continue;
        loss_nats += (present_v2 - lost_v2) / fit.model().noise_v2;
        energy_nats += power(wave[n]) / fit.model().noise_v2;
        if (loss_nats > max_loss_nats)
            return false;
    }
    if (energy_nats < min_signal_nats * std::max(1.0, measure_noise_ratio(fit)))
        return false;

    // The stronger the signal was, the greater the residual that can be told from it.
    const Penalties& penalties = fit.penalties();
    const float size_v = std::max(std::abs(d_signal.amplitude_v), penalties.min_signal_v());
    const float residual_share =
        std::min<float>(penalties.max_residual_v() + size_v - penalties.min_signal_v(),
                        d_circuit.threshold_v()) /
        size_v;
    return signal_nats < fit_lines(band_v, wave, 0, with_best) &&
           (residual_share == 0 ||
            signal_nats < fit_lines(band_v, wave, residual_share, with_best) + penalty_nats);
}

bool Memory::confirms(double middle_s, const Estimates& estimates)
{
    if (!d_middle_s || estimates.band_v.size() == 0)
        return false;
    std::vector<BandModel> starts = {estimates.with_signal.model, estimates.without_signal.model,
                                     estimates.with_signal.model};
    starts[2].lines = predict_lines(middle_s);
    // A window that has lost hold of the signal takes it for noise.
    const float noise_v2 = std::min(starts[0].noise_v2, max_noise_rise * d_noise_v2);
    for (BandModel& start : starts) {
        start.signal.reset();
        start.noise_v2 = noise_v2;
    }

    KeyedCarrier signal = predict_signal(middle_s);
    const float min_v = Penalties(d_circuit, noise_v2).min_signal_v();
    signal.amplitude_v =
        std::polar(std::max(std::abs(signal.amplitude_v), min_v), std::arg(signal.amplitude_v));
    Wave wave(estimates.band_v.size());
    Wave expected_v(wave.size());
    d_search.band().write_keyed(wave, signal);
    add_scaled(expected_v, signal.amplitude_v, wave);
    if (explains(expected_v, 0, estimates.band_v, starts))
        return true;

    // The window's own fit draws a jump with unknown lines and bursts, so those stay in.
    Wave own_v = estimates.band_v;
    BandModel& plain = starts[0];
    std::replace(plain.blanking.begin(), plain.blanking.end(), blanked_by_fit, kept);
    const auto draws = [&](const BandLine& line) { return may_draw(line, signal); };
    plain.lines.erase(std::remove_if(plain.lines.begin(), plain.lines.end(), draws),
                      plain.lines.end());
    for (const BandLine& line : plain.lines) {
        line.write(d_search.band(), wave);
        add_scaled(own_v, -line.amplitude_v, wave);
    }
    const std::optional<Wave> jumping_v = with_jump(signal, own_v, plain);
    return jumping_v && explains(*jumping_v, jump_nats, estimates.band_v, starts);
}

} // namespace gr::trc::dsp::track
