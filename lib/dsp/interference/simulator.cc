// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/interference/simulator.h"

#include "dsp/core/checks.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace gr::trc::dsp {

namespace {

enum Stream : std::uint32_t { waves = 100, noise, crackle, timing };

constexpr double impulse_s = 0.05;
constexpr double bell_widths = 8;
constexpr double longest_s = 1e9;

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
    // A component that is off need not fit the sample rate.
    const auto rate_for = [&](double volts) { return volts > 0 ? s.rate_hz : INFINITY; };
    require_carrier("mains_frequency", s.mains_hz, 0, rate_for(s.mains_v));
    require_carrier("converter_frequency", s.converter_hz, 0, rate_for(s.converter_v));
    require_carrier("tone_frequency", s.tone_hz, 0, rate_for(s.tone_v));
    require_between("converter_sweep", s.converter_sweep_hz_per_s, -100, 100, "Hz/s");
    require_between("converter_start", s.converter_start_s, 0, longest_s, "s");
    require_between("converter_stop", s.converter_stop_s, 0, longest_s, "s");
    require_between("impulse_rate", s.impulses_per_s, 0.001, 100, "a second");
    require_between("crackle_share", s.crackle_share, 0, 1);
}

//! A rectifier's current: odd harmonics that fall as 1 / n, and a trace of the even ones.
std::vector<double> mains_weights()
{
    std::vector<double> weights;
    for (int order = 1; order <= 21; ++order)
        weights.push_back((order % 2 ? 1.0 : 0.15) / order);
    return weights;
}

//! Ananieva et al. put a converter's strongest harmonics at about ten times its pulse rate.
std::vector<double> converter_weights(double width)
{
    std::vector<double> weights;
    for (int order = 1; order <= 36; ++order)
        weights.push_back(std::pow(1 + square((order - 10) / width), -0.5));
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
    validate(settings);
    seed();
}

void Interference::configure(const Settings& settings)
{
    validate(settings);
    const bool reseeded = settings.seed != d_settings.seed;
    d_position = std::llround(d_position * settings.rate_hz / d_settings.rate_hz);
    if (settings.impulses_per_s != d_settings.impulses_per_s)
        d_next_slot_s = d_position / settings.rate_hz;
    d_settings = settings;
    if (reseeded)
        seed();
}

void Interference::seed()
{
    Random random(d_settings.seed, Stream::waves);
    d_mains = HarmonicWave(mains_weights(), random);
    d_converter = HarmonicWave(converter_weights(random.uniform(1.5, 3.5)), random);
    d_tone = HarmonicWave({1}, random);
    d_noise = Random(d_settings.seed, Stream::noise);
    d_crackle = Random(d_settings.seed, Stream::crackle);
    d_timing = Random(d_settings.seed, Stream::timing);
}

void Interference::generate(float* samples, std::size_t count)
{
    const Settings& s = d_settings;
    const double noise_rms_v = s.noise_v * std::sqrt(s.rate_hz / (2 * noise_band_hz));
    for (std::size_t i = 0; i < count; ++i, ++d_position) {
        const double time_s = d_position / s.rate_hz;
        double volts = converter_v(time_s) + pulses_v(time_s);
        if (s.mains_v > 0)
            volts += s.mains_v * d_mains.next(s.mains_hz / s.rate_hz);
        if (s.tone_v > 0)
            volts += s.tone_v * d_tone.next(s.tone_hz / s.rate_hz);
        if (s.noise_v > 0)
            volts += noise_rms_v * d_noise.normal();
        if (s.crackle_v > 0 && d_crackle.uniform() < s.crackle_share)
            volts += s.crackle_v * d_crackle.normal();
        samples[i] = volts;
    }
}

double Interference::converter_v(double time_s)
{
    const Settings& s = d_settings;
    const bool stopped = s.converter_stop_s > 0 && time_s >= s.converter_stop_s;
    if (s.converter_v == 0 || time_s < s.converter_start_s || stopped)
        return 0;
    const double hz = s.converter_hz + s.converter_sweep_hz_per_s * (time_s - s.converter_start_s);
    return hz > 0 ? s.converter_v * d_converter.next(hz / s.rate_hz) : 0;
}

void Interference::schedule_pulses()
{
    // One pulse of each kind in each slot of 1 / impulse_rate, anywhere in it.
    const double slot_s = 1 / d_settings.impulses_per_s;
    for (const bool is_bell : {false, true}) {
        Pulse pulse{};
        pulse.is_bell = is_bell;
        pulse.length_s = is_bell ? bell_widths * d_timing.uniform(0.005, 0.03) : impulse_s;
        pulse.start_s = d_next_slot_s + d_timing.uniform(0, std::max(0.0, slot_s - pulse.length_s));
        pulse.ringing = is_bell ? 1 : d_timing.uniform(0.2, 0.8);
        pulse.constant = (d_timing.uniform() < 0.5 ? -1 : 1) * (1 - pulse.ringing);
        pulse.ringing_hz = d_timing.uniform(20, is_bell ? 100 : 300);
        pulse.ringing_turns = d_timing.uniform();
        d_pulses.push_back(pulse);
    }
    d_next_slot_s += slot_s;
}

double Interference::pulses_v(double time_s)
{
    while (time_s >= d_next_slot_s) {
        const auto over = [time_s](const Pulse& p) { return time_s >= p.start_s + p.length_s; };
        d_pulses.erase(std::remove_if(d_pulses.begin(), d_pulses.end(), over), d_pulses.end());
        schedule_pulses();
    }
    double volts = 0;
    for (const Pulse& pulse : d_pulses) {
        const double age_s = time_s - pulse.start_s;
        const double peak_v = pulse.is_bell ? d_settings.bell_v : d_settings.impulse_v;
        if (peak_v == 0 || age_s < 0 || age_s >= pulse.length_s)
            continue;
        const double envelope =
            pulse.is_bell ? std::exp(-square(bell_widths * (age_s / pulse.length_s - 0.5))) : 1;
        const double turns = pulse.ringing_hz * age_s + pulse.ringing_turns;
        volts += peak_v * envelope * (pulse.constant + pulse.ringing * std::sin(two_pi * turns));
    }
    return volts;
}

} // namespace gr::trc::dsp
