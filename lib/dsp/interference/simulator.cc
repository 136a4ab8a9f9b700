// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/simulator.h"

#include "dsp/core/checks.h"
#include "dsp/core/erase.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace gr::trc::dsp {

namespace {

enum Stream : std::uint32_t { waves = 100, noise, impulsive_noise, timing, shapes, arcs, foreign };

constexpr double impulse_s = 0.05;
// Envelopes are cut off where they have fallen to e^-16 and e^-12.
constexpr double gaussian_widths = 8;
constexpr double arc_time_constants = 12;
constexpr double max_time_s = 1e9;

void validate(const interference_settings& s)
{
    require_rate(s.rate_hz);
    require_volts("noise", s.noise_v);
    require_volts("mains", s.mains_v);
    require_volts("converter", s.converter_v);
    require_volts("impulse", s.impulse_v);
    require_volts("bell", s.bell_v);
    require_volts("crackle", s.crackle_v);
    require_volts("tone", s.tone_v);
    require_volts("arc", s.arc_v);
    // A component that is off need not fit the sample rate.
    const auto rate_for = [&](double volts) { return volts > 0 ? s.rate_hz : INFINITY; };
    require_carrier("mains_frequency", s.mains_hz, 0, rate_for(s.mains_v));
    require_carrier("converter_frequency", s.converter_hz, 0, rate_for(s.converter_v));
    require_carrier("tone_frequency", s.tone_hz, 0, rate_for(s.tone_v));
    require_between("converter_sweep", s.converter_sweep_hz_per_s, -100, 100, "Hz/s");
    require_between("converter_start", s.converter_start_s, 0, max_time_s, "s");
    require_between("converter_stop", s.converter_stop_s, 0, max_time_s, "s");
    require_between("impulse_rate", s.impulses_per_s, 0.001, 100, "a second");
    require_between("crackle_share", s.crackle_share, 0, 1);
    require_between("arc_rate", s.arcs_per_s, 0.001, 100, "a second");
    if (s.converter_turn_hz != 0)
        require_carrier("converter_turn", s.converter_turn_hz, 0, rate_for(s.converter_v));
}

//! Each octave is as likely as the next.
double log_uniform(Random& random, double min, double max)
{
    return min * std::pow(max / min, random.uniform());
}

double exponential(Random& random, double mean)
{
    return -mean * std::log(1 - random.uniform());
}

//! A rectifier's current: odd harmonics that fall as 1 / n, and weaker even ones.
std::vector<double> mains_weights(double even_share)
{
    std::vector<double> weights;
    for (int order = 1; order <= 21; ++order)
        weights.push_back((order % 2 ? 1.0 : even_share) / order);
    return weights;
}

//! Ananieva et al. put a converter's strongest harmonics at about ten times its pulse rate.
std::vector<double> converter_weights(double width, double slope)
{
    std::vector<double> weights;
    for (int order = 1; order <= 36; ++order)
        weights.push_back(std::pow(1 + square((order - 10) / width), -slope / 2));
    return weights;
}

double sum_harmonics(const std::vector<cdouble>& harmonics, std::size_t count, double turns)
{
    // Clenshaw's recurrence: one real multiplication for each cosine and sine.
    const cdouble z = phasor(turns);
    cdouble last = 0;
    cdouble before = 0;
    for (std::size_t i = count; i-- > 0;)
        before = std::exchange(last, harmonics[i] - before + 2 * z.real() * last);
    return (last * z - before).real();
}

} // namespace

HarmonicWave::HarmonicWave(const std::vector<double>& weights, Random& random)
{
    for (const double weight : weights)
        d_harmonics.push_back(weight * phasor(random.uniform()));
    const std::size_t points = 16 * weights.size();
    double peak = weights[0];
    for (std::size_t i = 0; i < points; ++i)
        peak =
            std::max(peak, std::abs(sum_harmonics(d_harmonics, weights.size(), 1.0 * i / points)));
    for (cdouble& harmonic : d_harmonics)
        harmonic /= peak;
}

double HarmonicWave::next(double step)
{
    // Harmonics above half the sample rate are left out, as a recorder's filter would do.
    const double below_nyquist = std::min<double>(d_harmonics.size(), 0.5 / std::abs(step));
    const double value = sum_harmonics(d_harmonics, below_nyquist, d_turns);
    d_turns += step;
    d_turns -= std::floor(d_turns);
    return value;
}

Interference::Interference(const Settings& settings) : d_settings(settings)
{
    configure(settings);
    seed();
}

void Interference::configure(const Settings& settings)
{
    validate(settings);
    d_foreign =
        parse_foreign(settings.foreign, settings.rate_hz, Random(settings.seed, Stream::foreign));
    const bool reseeded = settings.seed != d_settings.seed;
    d_position = std::llround(d_position * settings.rate_hz / d_settings.rate_hz);
    if (settings.impulses_per_s != d_settings.impulses_per_s)
        d_next_slot_s = d_position / settings.rate_hz;
    // The wait for a Poisson event has no memory, so what is left of it only needs scaling.
    const double now_s = d_position / settings.rate_hz;
    if (settings.arcs_per_s != d_settings.arcs_per_s)
        d_next_arc_s = now_s + std::max(0.0, d_next_arc_s - now_s) * d_settings.arcs_per_s /
                                   settings.arcs_per_s;
    d_settings = settings;
    d_foreign_carriers.resize(d_foreign.size());
    for (std::size_t i = 0; i < d_foreign.size(); ++i)
        d_foreign_carriers[i].configure(d_foreign[i].modulation, settings.rate_hz);
    if (reseeded)
        seed();
}

void Interference::seed()
{
    Random random(d_settings.seed, Stream::waves);
    Random shapes(d_settings.seed, Stream::shapes);
    d_mains = HarmonicWave(mains_weights(log_uniform(shapes, 0.04, 0.4)), random);
    const double width = random.uniform(0.8, 4.6);
    d_converter = HarmonicWave(converter_weights(width, shapes.uniform(0.7, 1.4)), random);
    d_tone = HarmonicWave({1}, random);
    d_noise = Random(d_settings.seed, Stream::noise);
    d_impulsive_noise = Random(d_settings.seed, Stream::impulsive_noise);
    d_timing = Random(d_settings.seed, Stream::timing);
    d_arcs = Random(d_settings.seed, Stream::arcs);
    d_next_arc_s = d_position / d_settings.rate_hz + exponential(d_arcs, 1 / d_settings.arcs_per_s);
}

void Interference::generate(float* samples, std::size_t count)
{
    const Settings& s = d_settings;
    const double noise_rms_v = s.noise_v * std::sqrt(s.rate_hz / (2 * noise_band_hz));
    for (std::size_t i = 0; i < count; ++i, ++d_position) {
        const double time_s = d_position / s.rate_hz;
        double volts = converter_v(time_s) + pulses_v(time_s) + foreign_v(time_s);
        if (s.mains_v > 0)
            volts += s.mains_v * d_mains.next(s.mains_hz / s.rate_hz);
        if (s.tone_v > 0)
            volts += s.tone_v * d_tone.next(s.tone_hz / s.rate_hz);
        if (s.noise_v > 0)
            volts += noise_rms_v * d_noise.normal();
        if (s.crackle_v > 0 && d_impulsive_noise.uniform() < s.crackle_share)
            volts += s.crackle_v * d_impulsive_noise.normal();
        samples[i] = volts;
    }
}

double Interference::foreign_v(double time_s)
{
    double volts = 0;
    for (std::size_t i = 0; i < d_foreign.size(); ++i)
        volts +=
            d_foreign[i].is_on(time_s) * d_foreign[i].amplitude_v * d_foreign_carriers[i].next();
    return volts;
}

double Interference::converter_v(double time_s)
{
    const Settings& s = d_settings;
    const bool stopped = s.converter_stop_s > 0 && time_s >= s.converter_stop_s;
    if (s.converter_v == 0 || time_s < s.converter_start_s || stopped)
        return 0;
    double rise_hz = s.converter_sweep_hz_per_s * (time_s - s.converter_start_s);
    if (s.converter_turn_hz > 0) {
        const double span_hz = s.converter_turn_hz - s.converter_hz;
        rise_hz = span_hz ? std::copysign(std::remainder(rise_hz, 2 * span_hz), span_hz) : 0;
    }
    const double hz = s.converter_hz + rise_hz;
    return hz > 0 ? s.converter_v * d_converter.next(hz / s.rate_hz) : 0;
}

double Interference::draw_ringing_hz(Random& random, double min_hz, double max_hz) const
{
    // A recorder's filter would take out what rings above this.
    const double top_hz = 0.45 * d_settings.rate_hz;
    return log_uniform(random, std::min(min_hz, top_hz), std::min(max_hz, top_hz));
}

void Interference::schedule_pulses()
{
    // One pulse of each kind in each slot of 1 / impulse_rate, anywhere in it. The papers give only
    // the rectangular pulse's length. The ringing ranges take in the carriers of each paper.
    const double slot_s = 1 / d_settings.impulses_per_s;
    for (const bool is_gaussian : {false, true}) {
        Pulse pulse{};
        pulse.envelope = is_gaussian ? Pulse::Envelope::gaussian : Pulse::Envelope::rectangular;
        pulse.length_s =
            is_gaussian ? gaussian_widths * log_uniform(d_timing, 0.003, 0.045) : impulse_s;
        pulse.start_s = d_next_slot_s + d_timing.uniform(0, std::max(0.0, slot_s - pulse.length_s));
        pulse.ringing = is_gaussian ? 1 : d_timing.uniform(0.05, 0.95);
        pulse.constant = (d_timing.uniform() < 0.5 ? -1 : 1) * (1 - pulse.ringing);
        pulse.ringing_hz = draw_ringing_hz(d_timing, 16, is_gaussian ? 160 : 900);
        pulse.ringing_turns = d_timing.uniform();
        d_pulses.push_back(pulse);
    }
    d_next_slot_s += slot_s;
}

void Interference::schedule_arc()
{
    Pulse arc{};
    arc.envelope = Pulse::Envelope::damped;
    arc.start_s = d_next_arc_s;
    arc.length_s = arc_time_constants * log_uniform(d_arcs, 0.0007, 0.035);
    arc.ringing = log_uniform(d_arcs, 0.25, 1);
    arc.ringing_hz = draw_ringing_hz(d_arcs, 60, 6000);
    arc.ringing_turns = d_arcs.uniform();
    d_pulses.push_back(arc);
    d_next_arc_s += exponential(d_arcs, 1 / d_settings.arcs_per_s);
}

double Interference::pulses_v(double time_s)
{
    while (time_s >= std::min(d_next_slot_s, d_next_arc_s)) {
        erase_where(d_pulses, [&](const Pulse& p) { return time_s >= p.start_s + p.length_s; });
        if (time_s >= d_next_slot_s)
            schedule_pulses();
        else
            schedule_arc();
    }
    const Settings& s = d_settings;
    if (s.impulse_v + s.bell_v + s.arc_v == 0)
        return 0;
    double volts = 0;
    for (const Pulse& pulse : d_pulses) {
        const double age_s = time_s - pulse.start_s;
        if (age_s < 0 || age_s >= pulse.length_s)
            continue;
        const double share = age_s / pulse.length_s;
        double envelope_v = s.impulse_v;
        if (pulse.envelope == Pulse::Envelope::gaussian)
            envelope_v =
                s.bell_v ? s.bell_v * std::exp(-square(gaussian_widths * (share - 0.5))) : 0;
        else if (pulse.envelope == Pulse::Envelope::damped)
            envelope_v = s.arc_v ? s.arc_v * std::exp(-arc_time_constants * share) : 0;
        const double turns = pulse.ringing_hz * age_s + pulse.ringing_turns;
        if (envelope_v > 0)
            volts += envelope_v * (pulse.constant + pulse.ringing * std::sin(two_pi * turns));
    }
    return volts;
}

} // namespace gr::trc::dsp
