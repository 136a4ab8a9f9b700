# SPDX-License-Identifier: GPL-3.0-or-later
"""The findings in plain words, and in tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..surveying.results import Span
from .causes import TITLES, median_of
from .clock import Clock, length_text
from .events import incidents_at, is_incident
from .findings import Channel, Event, Findings, Reception
from .track_causes import TrackDiagnosis, line_name

MOST_EVENT_ROWS = 2000
_MOST_TOLD_INCIDENTS = 4


def title(reception: Reception, findings: Findings) -> str:
    settings, system = reception.settings, reception.circuit.system
    if reception.family == "trc":
        text = f"Track circuit {settings['carrier']:g} Hz, keyed at {settings['modulation']:g} Hz"
    else:
        text = f"{reception.family.upper()} cab signal on {reception.carrier_hz:g} Hz"
    if system.name != reception.family:
        text += f" ({system.name})"
    return text + (f", channel {reception.channel.number}" if len(findings.channels) > 1 else "")


def overall(reception: Reception) -> str:
    lengths_s: defaultdict[str, float] = defaultdict(float)
    for event in reception.events:
        lengths_s[event.state] += event.end - event.start
    ranked = sorted(lengths_s.items(), key=lambda pair: -pair[1])
    shares = [f"{state} for {length_text(length_s)}" for state, length_s in ranked[:5]]
    if len(ranked) > 5:
        shares.append(f"{len(ranked) - 5} other commands")
    text = f"It read {_listed(shares)}."
    received = (record.amplitude for record in reception.records if record.reason is None)
    if usual_v := median_of(received):
        text += (
            f" While received, the signal was about {usual_v:.3g} V,"
            f" {usual_v / reception.threshold_v:.1f} times the threshold."
        )
    if not any(map(is_incident, reception.events)):
        text += " The signal was never lost."
    return text


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _told(event: Event, clock: Clock) -> str:
    assert event.cause
    return (
        f"From {clock.label(event.start)}, {event.state} for"
        f" {length_text(event.end - event.start)}: {event.cause.headline}."
    )


def incidents(reception: Reception, clock: Clock) -> list[str]:
    """A sentence for each, or for each kind when there are many."""
    found = list(filter(is_incident, reception.events))
    if len(found) <= _MOST_TOLD_INCIDENTS:
        return [_told(event, clock) for event in found]
    by_kind = defaultdict(list)
    for event in found:
        by_kind[event.cause.kind if event.cause else ""].append(event)
    sentences = []
    for kind, events in sorted(by_kind.items(), key=lambda pair: -len(pair[1])):
        total = length_text(sum(event.end - event.start for event in events))
        sentences.append(
            f"{len(events)} times, first at {clock.label(events[0].start)}, {events[0].state} for"
            f" {total} in all: {TITLES[kind]}."
            if len(events) > 1
            else _told(events[0], clock)
        )
    return sentences


def answer(reception: Reception, moment: Span, clock: Clock) -> str:
    """What happened at the time that a complaint names."""
    near = incidents_at(reception.events, moment)
    told = " ".join(_told(event, clock) for event in near[:_MOST_TOLD_INCIDENTS])
    if near and near[0].start <= moment.end and near[0].end >= moment.start:
        more = len(near) - _MOST_TOLD_INCIDENTS
        return told + (f" The table has {more} more." if more > 0 else "")
    states = [e.state for e in reception.events if e.start < moment.end and e.end > moment.start]
    text = (
        f"It read {_listed(list(dict.fromkeys(states)))}." if states else "It had no reading yet."
    )
    if threats := list(_threats(reception, moment)):
        text += f" It held through {_listed(threats)}, which may have dropped a relay."
    return text + (f" The nearest loss of the signal: {told[0].lower()}{told[1:]}" if near else "")


def _threats(reception: Reception, moment: Span) -> Iterator[str]:
    """Interference on a track circuit's signal that this receiver rode out."""
    records = [r for r in reception.records if r.start < moment.end and r.end > moment.start]
    if reception.family != "trc" or not records:
        return
    worst = max(records, key=lambda record: record.line_v or 0)
    if (worst.line_v or 0) > reception.threshold_v:
        kind, order = TrackDiagnosis(reception).source_of_line(worst)
        yield f"{line_name(kind, order)} of {worst.line_v:.2g} V at {worst.line_hz:.1f} Hz"
    tallest = max(records, key=lambda record: record.impulse_v or 0)
    if (tallest_v := tallest.impulse_v or 0) > 3 * tallest.amplitude:
        yield f"an impulse of {tallest_v:.2g} V"


def surroundings(channel: Channel) -> str:
    survey = channel.survey
    parts = [f"mains at {survey.mains_hz:.2f} Hz"] if survey.mains_hz else []
    if converter := survey.converter:
        low, high = f"{converter.lowest_hz:.0f}", f"{converter.highest_hz:.0f}"
        parts.append(f"a converter at {low if low == high else f'{low} to {high}'} Hz")
    if survey.tones:
        parts.append(f"a tone at {survey.tones[0].frequency_hz:.1f} Hz")
    if survey.impulses:
        plural = "s" * (survey.impulses > 1)
        parts.append(f"{survey.impulses} impulse{plural} of up to {survey.impulse_v:.2g} V")
    if survey.noise_v is not None:
        parts.append(f"{survey.noise_v:.2g} V rms of noise")
    return f"The interference: {_listed(parts)}." if parts else "No second of the input is sound."


def time_decimals(reception: Reception) -> int:
    return int(any(abs(event.start - round(event.start)) > 0.05 for event in reception.events))


def listed_events(reception: Reception, findings: Findings) -> list[Event]:
    """All, or past the limit: the named moment's, then the rare causes, then the longest."""
    most = MOST_EVENT_ROWS // len(findings.receptions)
    events = reception.events
    named = {e.number for e in incidents_at(events, findings.moment)} if findings.moment else set()
    shown = named | {c.event.number for c in reception.close_ups if c.event}
    counts = Counter(event.cause.kind for event in events if event.cause)

    def rank(event: Event) -> tuple[bool, bool, int, float]:
        count = counts[event.cause.kind] if event.cause else 0
        return event.number not in shown, not is_incident(event), count, event.start - event.end

    return sorted(sorted(events, key=rank)[:most], key=lambda event: event.number)


@dataclass(frozen=True)
class ElementRow:
    """One pulse or gap of one ALSN code, over the whole recording."""

    code: str
    element: str
    nominal_ms: float
    median_ms: float
    least_ms: float
    most_ms: float
    is_out: bool


def element_rows(reception: Reception) -> Iterator[ElementRow]:
    lengths_ms = defaultdict(list)
    for record in reception.records if reception.family == "alsn" else ():
        for index, element in enumerate(record.elements):
            if element.length_ms is not None and record.reason in (None, "timing"):
                code = f"{record.nearest_code}, {record.transmitter}"
                lengths_ms[code, index, element.kind, element.nominal_ms].append(element.length_ms)
    for (code, index, kind, nominal_ms), values in sorted(lengths_ms.items()):
        least_ms, median_ms, most_ms = np.percentile(values, [10, 50, 90])
        worst_ms = max(nominal_ms - least_ms, most_ms - nominal_ms)
        yield ElementRow(
            code=code,
            element=f"{kind} {index // 2 + 1}",
            nominal_ms=nominal_ms,
            median_ms=median_ms,
            least_ms=least_ms,
            most_ms=most_ms,
            is_out=worst_ms > 1000 * reception.settings["timing_tolerance"],
        )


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
        yield name, f"{value:g}" if isinstance(value, float) else str(value), origin
