# SPDX-License-Identifier: GPL-3.0-or-later
"""The findings in plain words, and in tables."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from ..surveying import words
from ..surveying.results import Span
from ..systems import system_names
from . import trains
from .brief_events import RETURN
from .causes import diagnosis_of, median_of
from .clock import Clock, length_text
from .events import incidents_at, is_incident
from .findings import Channel, Event, Findings, Reception

MAX_EVENT_ROWS = 2000
_MAX_TOLD_INCIDENTS = 4


def title(reception: Reception, findings: Findings) -> str:
    settings, system = reception.settings, reception.circuit.system
    kind = system.family.name
    if system.family.role == "track":
        text = f"Track circuit {reception.carrier_hz:g} Hz"
    else:
        kind = system.name if system.name in system_names() else kind
        text = f"{kind.upper()} cab signal"
        if "carrier" in settings or len(system.carriers_hz) == 1:
            text += f" on {reception.carrier_hz:g} Hz"
    if modulation_hz := settings.get("modulation"):
        text += f", keyed at {modulation_hz:g} Hz"
    if system.name != kind:
        text += f" ({system.name})"
    return text + (f", channel {reception.channel.number}" if len(findings.channels) > 1 else "")


def overall(reception: Reception) -> str:
    lengths_s: defaultdict[str, float] = defaultdict(float)
    for event in reception.stretches:
        lengths_s[event.state] += event.end - event.start
    ranked = sorted(lengths_s.items(), key=lambda pair: -pair[1])
    shares = [f"{state} for {length_text(length_s)}" for state, length_s in ranked[:5]]
    if len(ranked) > 5:
        shares.append(f"{len(ranked) - 5} other {reception.family.code_field}s")
    text = _it_read(reception, shares)
    received = (record.amplitude for record in reception.records if record.reason is None)
    if usual_v := median_of(received):
        text += f" While received, the signal was about {_peak_and_rms(usual_v, reception)}"
        # A threshold from the recording is a fixed share of the signal, and no safety margin.
        if not reception.circuit.is_level_measured:
            text += f", {usual_v / reception.threshold_v:.1f} times the threshold"
        text += "."
    if not any(map(is_incident, reception.events)):
        text += " The signal was never lost."
    text += _worst_residual(reception)
    noisy_s = reception.following.follower.noisy_s if reception.following else 0
    if noisy_s > words.MIN_NOISY_SHARE * reception.records[-1].end:
        text += f" For {length_text(round(noisy_s))}, interference would have hidden a brief event."
    if reception.circuit.is_occupancy_unknown:
        text += " Without the circuit's level, this does not say whether the track was free."
    return text


def _peak_and_rms(peak_v: float, reception: Reception) -> str:
    rms_v = peak_v * reception.family.rms_over_peak
    return f"{peak_v:.3g} {reception.unit} peak ({rms_v:.3g} {reception.unit} rms)"


def _worst_residual(reception: Reception) -> str:
    highest_v = max((train.highest_v or 0 for train in trains.find_trains(reception)), default=0)
    if not highest_v or reception.circuit.is_level_measured:
        return ""
    share = f"{100 * highest_v / reception.threshold_v:.0f} % of the threshold"
    return f" The highest residual under a train was {share}."


def train_table(reception: Reception, clock: Clock) -> list[words.Row]:
    """Its first row is the titles."""
    unit, threshold_v = reception.unit, reception.threshold_v
    levels = (f"residual, {unit} peak", f"{unit} rms", f"highest, {unit} peak")
    rows: list[words.Row] = [("from", "for", *levels, "margin to the threshold", "returns")]
    for train in trains.listed(trains.find_trains(reception)):
        cells = ["in the noise", "-", "-", "-"]
        if train.usual_v and train.highest_v:
            rms_v = train.usual_v * reception.family.rms_over_peak
            margin = (
                f"{threshold_v - train.highest_v:.2g} {unit},"
                f" {20 * math.log10(threshold_v / train.highest_v):.1f} dB"
            )
            cells = [f"{volts:.3g}" for volts in (train.usual_v, rms_v, train.highest_v)]
            cells.append("needs the level" if reception.circuit.is_level_measured else margin)
        times = (clock.label(train.start), length_text(train.end - train.start))
        rows.append((*times, *cells, str(train.returns or "none seen")))
    return rows


def lost_shunts(reception: Reception, clock: Clock) -> str:
    """The returns, which lead the summary; empty if there are none."""
    returns = [e for e in reception.events if e.cause and e.cause.kind == RETURN]
    if not returns:
        return ""
    worst = max(returns, key=lambda e: e.trace.event.amplitude_v if e.trace else 0)
    assert worst.cause
    text = f"at {clock.label(worst.start, 1)}, for {event_length(worst)}. {worst.cause.detail}"
    if len(returns) > 1:
        first = clock.label(returns[0].start, 1)
        text = f"{len(returns)} times, first at {first}, and most strongly {text}"
    return f"{worst.cause.headline} {text}"


def event_length(event: Event) -> str:
    length_s = event.end - event.start
    return f"{length_s:.2f} s" if event.trace else length_text(length_s)


def _it_read(reception: Reception, states: list[str]) -> str:
    opening = "The signal was" if reception.circuit.is_occupancy_unknown else "It read"
    return f"{opening} {_listed(states)}."


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _told(event: Event, clock: Clock) -> str:
    assert event.cause
    if event.trace:
        return (
            f"At {clock.label(event.start, 1)}, for {event_length(event)}: {event.cause.headline}."
        )
    return (
        f"From {clock.label(event.start)}, {event.state} for"
        f" {length_text(event.end - event.start)}: {event.cause.headline}."
    )


def incidents(reception: Reception, clock: Clock) -> list[str]:
    """A sentence for each, or for each kind when there are many."""
    found = [
        event
        for event in filter(is_incident, reception.events)
        if event.cause and event.cause.kind != RETURN
    ]
    if len(found) <= _MAX_TOLD_INCIDENTS:
        return [_told(event, clock) for event in found]
    by_kind = defaultdict(list)
    for event in found:
        by_kind[event.cause.kind if event.cause else ""].append(event)
    sentences, titles = [], diagnosis_of(reception).titles
    for kind, events in sorted(by_kind.items(), key=lambda pair: -len(pair[1])):
        total = length_text(sum(event.end - event.start for event in events))
        state = "" if events[0].trace else f"{events[0].state} "
        sentences.append(
            f"{len(events)} times, first at {clock.label(events[0].start)}, {state}for"
            f" {total} in all: {titles[kind]}."
            if len(events) > 1
            else _told(events[0], clock)
        )
    return sentences


def answer(reception: Reception, moment: Span, clock: Clock) -> str:
    """What happened at the time that a complaint names."""
    near = incidents_at(reception.events, moment)
    told = " ".join(_told(event, clock) for event in near[:_MAX_TOLD_INCIDENTS])
    if near and near[0].start <= moment.end and near[0].end >= moment.start:
        more = len(near) - _MAX_TOLD_INCIDENTS
        return told + (f" The table has {more} more." if more > 0 else "")
    states = [e.state for e in reception.stretches if e.start < moment.end and e.end > moment.start]
    text = _it_read(reception, list(dict.fromkeys(states))) if states else "It had no reading yet."
    records = [r for r in reception.records if r.start < moment.end and r.end > moment.start]
    if records and (threats := list(diagnosis_of(reception).ridden_out(records))):
        text += f" It held through {_listed(threats)}, which may have dropped a relay."
    return text + (f" The nearest loss of the signal: {told[0].lower()}{told[1:]}" if near else "")


def surroundings(channel: Channel) -> str:
    survey = channel.survey
    parts = [f"mains at {survey.mains_hz:.2f} Hz"] if survey.mains_hz else []
    if converter := survey.converter:
        low, high = f"{converter.lowest_hz:.0f}", f"{converter.highest_hz:.0f}"
        parts.append(f"a converter at {low if low == high else f'{low} to {high}'} Hz")
    if unknown := [carrier for carrier in survey.carriers if carrier.system is None]:
        hertz = dict.fromkeys(f"{carrier.carrier_hz:.1f}" for carrier in unknown)
        plural = "s" * (len(hertz) > 1)
        parts.append(f"{'' if plural else 'an '}unknown carrier{plural} at {', '.join(hertz)} Hz")
    if survey.tones:
        parts.append(f"a tone at {survey.tones[0].frequency_hz:.1f} Hz")
    if survey.impulses:
        plural = "s" * (survey.impulses > 1)
        parts.append(
            f"{survey.impulses} impulse{plural} of up to {survey.impulse_v:.2g} {survey.unit}"
        )
    if survey.noise_v is not None:
        parts.append(f"{survey.noise_v:.2g} {survey.unit} rms of noise")
    return f"The interference: {_listed(parts)}." if parts else "No second of the input is valid."


def time_decimals(reception: Reception) -> int:
    return int(any(abs(event.start - round(event.start)) > 0.05 for event in reception.stretches))


def listed_events(reception: Reception, findings: Findings) -> list[Event]:
    """All, or past the limit: the named moment's, then the rare causes, then the longest."""
    max_count = MAX_EVENT_ROWS // len(findings.receptions)
    events = reception.events
    named = {e.number for e in incidents_at(events, findings.moment)} if findings.moment else set()
    shown = named | {c.event.number for c in reception.close_ups if c.event}
    counts = Counter(event.cause.kind for event in events if event.cause)

    def rank(event: Event) -> tuple[bool, bool, int, float]:
        count = counts[event.cause.kind] if event.cause else 0
        return event.number not in shown, not is_incident(event), count, event.start - event.end

    return sorted(sorted(events, key=rank)[:max_count], key=lambda event: event.number)


def setting_rows(reception: Reception) -> Iterator[tuple[str, str, str]]:
    """Each setting's name, value and origin. The system's tables are left out."""
    circuit = reception.circuit
    yield "system", circuit.system.name, ""
    for name, value in reception.settings.items():
        if name == "rate" or isinstance(value, list | dict):
            continue
        origin = "given" if name in circuit.settings else ""
        if name in circuit.chosen:
            origin = "taken from the recording" if name == "level" else "found by the survey"
        if name == "level":
            yield name, _peak_and_rms(value, reception), origin
            continue
        yield name, f"{value:g}" if isinstance(value, float) else str(value), origin
