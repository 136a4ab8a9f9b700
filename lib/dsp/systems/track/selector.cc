// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/selector.h"

#include "dsp/core/health.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// Where the level earns less than this, a missing signal says little about the track.
constexpr double min_level_nats = 12;
// A residual is told from nothing when it stands this many standard errors high.
constexpr float min_residual_errors = 6;

//! The strongest line that lies on the carrier or a first sideband.
const BandLine* line_on_signal(const Circuit& circuit, const BandModel& model)
{
    constexpr float min_nats = 6;
    const BandLine* found = nullptr;
    float min_v2 = min_nats * model.noise_v2 / circuit.band_size;
    for (const BandLine& line : model.lines) {
        if (power(line.amplitude_v) > min_v2 && circuit.is_near_signal(line.frequency_hz, 1)) {
            min_v2 = power(line.amplitude_v);
            found = &line;
        }
    }
    return found;
}

void describe_interference(const Surroundings& known, const Estimates& estimates, Record& record)
{
    record.noise_v = estimates.noise_v;
    if (known.mains) {
        record.mains_hz = known.mains->fundamental_hz;
        record.mains_v = known.mains->rms_v;
    }
    if (estimates.converter) {
        record.converter_hz = estimates.converter->fundamental_hz;
        record.converter_v = estimates.converter->rms_v;
    }
    if (!known.adjacent.empty()) {
        record.adjacent_hz = known.adjacent[0].carrier_hz;
        record.adjacent_modulation_hz = known.adjacent[0].modulation_hz;
        record.adjacent_v = std::abs(known.adjacent[0].amplitude_v);
    }
    record.impulses = known.pulses.size() + known.spike_count;
    if (record.impulses > 0)
        record.impulse_v = known.impulse_v;
}

std::string why_absent(const Circuit& circuit, const Surroundings& known,
                       const Estimates& estimates, const Record& record, bool is_residual)
{
    for (const KeyedCarrier& other : known.adjacent)
        if (std::abs(other.carrier_hz - circuit.carrier_hz) < circuit.modulation_hz)
            return circuit.is_on_tune(other.carrier_hz) ? "wrong-modulation" : "wrong-carrier";
    const Penalties penalties(circuit, estimates.with_signal.model.noise_v2);
    if (penalties.signal_energy_nats(circuit.level_v) < min_level_nats && !is_residual)
        return "noise";
    if (estimates.candidate.veto)
        return *estimates.candidate.veto;
    if (is_residual)
        return "residual";
    return record.line_v.value_or(0) > circuit.threshold_v() / 2 ? "interference" : "no-signal";
}

} // namespace

Record select_lesser(float xi_s, float xi_f)
{
    Record record;
    if (!std::isfinite(xi_f - xi_s)) {
        record.reason = reason(Health::not_a_number);
        return record;
    }
    record.xi_s = xi_s;
    record.xi_f = xi_f;
    record.margin_nats = xi_f - xi_s;
    record.present = xi_s < xi_f;
    return record;
}

void describe(const Circuit& circuit, const Surroundings& known, const Estimates& estimates,
              Record& record)
{
    const Candidate& candidate = estimates.candidate;
    record.amplitude_v = std::abs(candidate.keyed.amplitude_v);
    const bool is_residual = !record.present && record.amplitude_v < circuit.threshold_v() &&
                             record.amplitude_v > min_residual_errors * candidate.error_v;
    if (record.present || is_residual) {
        record.carrier_hz = candidate.keyed.oscillator_hz();
        record.modulation_hz = candidate.keyed.modulation_hz;
    }
    describe_interference(known, estimates, record);
    const Explanation& winner = record.present ? estimates.with_signal : estimates.without_signal;
    if (const BandLine* line = line_on_signal(circuit, winner.model)) {
        record.line_hz = line->frequency_hz;
        record.line_v = std::abs(line->amplitude_v);
    }
    if (!record.present)
        record.reason = why_absent(circuit, known, estimates, record, is_residual);
}

} // namespace gr::trc::dsp::track
