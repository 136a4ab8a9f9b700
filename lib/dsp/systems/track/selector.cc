// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/selector.h"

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

void describe_interference(const Circuit& circuit, const Estimates& best, Record& record)
{
    record.noise_v = best.noise_v;
    if (best.mains) {
        record.mains_hz = best.mains->fundamental_hz;
        record.mains_v = best.mains->rms_v;
    }
    if (best.converter) {
        record.converter_hz = best.converter->fundamental_hz;
        record.converter_v = best.converter->rms_v;
    }
    if (!best.adjacent.empty()) {
        record.adjacent_hz = best.adjacent[0].carrier_hz;
        record.adjacent_modulation_hz = best.adjacent[0].modulation_hz;
        record.adjacent_v = std::abs(best.adjacent[0].amplitude_v);
    }
    if (const BandLine* line = line_on_signal(circuit, best.band)) {
        record.line_hz = line->frequency_hz;
        record.line_v = std::abs(line->amplitude_v);
    }
    record.impulses = best.impulses.pulses.size() + best.impulses.spikes.size();
    if (record.impulses > 0)
        record.impulse_v = best.impulses.peak_v();
}

//! The best account of the window as an occupied track.
float occupied_xi(const Estimates& with_signal, const Estimates& without_signal)
{
    if (with_signal.is_xi_printed)
        return without_signal.xi;
    // What looks like the signal may be a residual. If it is in doubt, it may be anything.
    const float extra_nats = with_signal.evidence.doubt
                                 ? std::min(0.0F, with_signal.as_residual_nats)
                                 : with_signal.as_residual_nats;
    return std::min(without_signal.xi, with_signal.xi + extra_nats);
}

const char* why_absent(const Circuit& circuit, const Estimates& with_signal, const Record& record,
                       bool is_residual)
{
    for (const KeyedCarrier& other : with_signal.adjacent) {
        const double offset_hz = std::abs(other.carrier_hz - circuit.carrier_hz);
        if (offset_hz < circuit.modulation_hz)
            return offset_hz < circuit.tolerance_hz ? "wrong-modulation" : "wrong-carrier";
    }
    const double level_nats =
        Penalties(circuit, with_signal.band.noise_v2).signal_energy_nats(circuit.level_v);
    if (level_nats < min_level_nats && !is_residual)
        return "noise";
    if (with_signal.evidence.doubt)
        return with_signal.evidence.doubt;
    if (is_residual)
        return "residual";
    return record.line_v.value_or(0) > circuit.threshold_v() / 2 ? "interference" : "no-signal";
}

} // namespace

Decision select_lesser(float xi_s, float xi_f)
{
    Decision decision;
    Record& record = decision.record;
    if (!std::isfinite(xi_f - xi_s)) {
        record.reason = reason(Health::not_a_number);
        return decision;
    }
    record.xi_s = xi_s;
    record.xi_f = xi_f;
    record.margin_nats = xi_f - xi_s;
    record.present = xi_s < xi_f;
    record.reason = record.present ? nullptr : "no-signal";
    decision.evidence = {record.margin_nats, record.margin_nats, record.margin_nats,
                         record.margin_nats};
    return decision;
}

Decision select_lesser(const Circuit& circuit, const Window& window, const Estimates& with_signal,
                       const Estimates& without_signal)
{
    Decision decision;
    Record& record = decision.record;
    if (window.health == Health::valid)
        decision = select_lesser(with_signal.xi, occupied_xi(with_signal, without_signal));
    record.start_s = window.start_s;
    record.end_s = window.end_s;
    if (window.health != Health::valid)
        record.reason = reason(window.health);
    if (window.health != Health::valid || !std::isfinite(with_signal.xi - without_signal.xi) ||
        !with_signal.band.signal)
        return decision;

    decision.evidence = with_signal.evidence;
    record.amplitude_v = std::abs(with_signal.free_signal_v);
    const bool is_residual = !record.present && record.amplitude_v < circuit.threshold_v() &&
                             record.amplitude_v > min_residual_errors * with_signal.signal_error_v;
    const bool shows_signal = record.present || is_residual;
    if (shows_signal) {
        record.carrier_hz = with_signal.band.signal->carrier_hz;
        record.modulation_hz = with_signal.band.signal->modulation_hz;
    }
    describe_interference(circuit, record.present ? with_signal : without_signal, record);
    if (!record.present)
        record.reason = why_absent(circuit, with_signal, record, is_residual);
    // The printed formula is for study: it would clear a track on noise alone.
    if (with_signal.is_xi_printed)
        decision.evidence.doubt = "printed-formula";
    return decision;
}

} // namespace gr::trc::dsp::track
