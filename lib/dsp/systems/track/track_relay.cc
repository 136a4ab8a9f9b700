// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/systems/track/track_relay.h"

#include "dsp/systems/track/selector.h"

#include <algorithm>

namespace gr::trc::dsp::track {

namespace {

// With this much a window, a signal that never keeps its phase clears in seven windows.
constexpr double max_unexpected_nats = 3;
// One stray line may lie anywhere, but it may also be the strongest of a rival. With this much a
// window, the mean period has six windows to show the others.
constexpr double max_accompanied_nats = 6;
// A window with less of a margin may have been led astray, so it yields to a clear relay's memory.
constexpr double sure_margin_nats = 20;

} // namespace

void TrackRelay::restart()
{
    d_relay.drop();
    d_memory.reset();
    d_period = {};
    d_watch = {};
}

void TrackRelay::refuse(const std::string& reason, Record& record)
{
    d_reading = {record.start_s, record.end_s};
    d_relay.update(d_reading);
    if (d_memory)
        d_memory->forget();
    d_watch = {};
    record.reason = reason;
}

void TrackRelay::update(Record& record)
{
    if (!record.present)
        return refuse(record.reason.value_or("no-signal"), record);
    const double nats = record.margin_nats;
    d_reading = {record.start_s, record.end_s, true, {nats, nats, nats, nats}};
    d_relay.update(d_reading);
    report(false, record);
}

void TrackRelay::decide(const Circuit& circuit, const Surroundings& known,
                        const Estimates& estimates, bool is_xi_printed, Record& record)
{
    if (record.reason)
        return refuse(*record.reason, record);
    describe(circuit, known, estimates, record);
    // The printed formula is for study: it would clear a track on noise alone.
    if (is_xi_printed)
        return refuse(record.reason.value_or("printed-formula"), record);

    if (!d_memory)
        d_memory = std::make_unique<Memory>(circuit);
    const Candidate& candidate = estimates.candidate;
    const double middle_s = (record.start_s + record.end_s) / 2;
    const double fresh_share = (record.end_s - d_reading.end_s) / (record.end_s - record.start_s);
    if (fresh_share > Relay::max_step_windows)
        d_memory->forget();
    const bool is_sure = record.margin_nats > sure_margin_nats;
    if (candidate.is_fading || (record.present && d_memory->has_fallen(candidate, is_sure)))
        record.reason = "fading";
    else if (!record.reason)
        record.reason = candidate.veto;

    const double share = std::clamp(fresh_share, 0.0, 1.0);
    const bool is_expected = d_memory->expects(middle_s, candidate.keyed);
    d_period.age(std::max(fresh_share, 0.0));
    // A clear track's jump of phase is no period of the signal that went before.
    if (d_relay.is_clear() ? is_expected && !record.reason : record.present || candidate.veto)
        d_period.add(candidate.period, share);
    if (!record.reason && d_period.is_foreign())
        record.reason = "interference";
    d_watch.add(candidate, share);
    if (d_relay.is_clear() && d_watch.has_fallen())
        return refuse("fading", record);
    d_reading = {record.start_s,
                 record.end_s,
                 record.present && !record.reason,
                 {record.margin_nats, candidate.line_nats[0], candidate.line_nats[1],
                  candidate.line_nats[2]}};

    // A generator keeps its phase, and a chance likeness does not. One that jitters only takes
    // longer.
    if (!is_expected)
        d_reading.nats[0] = std::min(d_reading.nats[0], max_unexpected_nats);
    if (candidate.is_accompanied && MeanPeriod::is_needed(candidate.period))
        d_reading.nats[0] = std::min(d_reading.nats[0], max_accompanied_nats);

    bool is_remembered = false;
    d_relay.update(d_reading,
                   [&] { return is_remembered = d_memory->confirms(middle_s, estimates); });
    if (d_reading.has_signal && !is_remembered)
        d_memory->learn(middle_s, share, !d_relay.is_clear() || is_sure, estimates);
    else if (!is_remembered) {
        d_memory->forget();
        d_watch = {};
    }
    report(candidate.is_covered, record);
}

void TrackRelay::report(bool is_covered, Record& record) const
{
    constexpr std::array<const char*, Relay::sum_count> lacks = {"low-margin", "weak-carrier",
                                                                 "weak-keying", "weak-keying"};
    record.is_clear = d_relay.is_clear();
    record.evidence_nats = d_relay.evidence_nats();
    if (record.is_clear)
        record.reason.reset();
    else if (const auto stalled = d_relay.stalled_sum())
        record.reason = is_covered ? "covered-line" : lacks[*stalled];
    else if (!record.reason)
        record.reason = "confirming";
}

} // namespace gr::trc::dsp::track
