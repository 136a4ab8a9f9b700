# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a circuit's records into events, and picks the windows that deserve a closer look."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ..surveying.results import Span
from .brief_events import RETURN, brief_events
from .causes import DAMAGE_KINDS, TITLES, Diagnosis, diagnosis_of
from .findings import Cause, CloseUp, Event, Reception

Judged = list[tuple[Any, str | None]]  # records, each with the kind that it points to

# Within one restrictive stretch, a new cause must last this much longer than a window to count.
_MIN_CAUSE_S = 3
_CHANGE_SLACK_S = 0.9
# The relay has the signal, and not yet the evidence.
_WAITING = ("confirming", "weak-keying", "weak-carrier", "covered-line", "low-margin")
_PICK_UP_WINDOWS = 8
_ROUTINE_KINDS = ("start-up", "code-change")
# Nothing to see in a window, or the summary or a brief event shows it better.
_UNSHOWN_KINDS = ("input-lost", "dip", "out-of-tolerance")


def find_events(reception: Reception, duration_s: float) -> list[Event]:
    """A state holds from the end of the window that decided it, as a relay's would."""
    diagnosis = diagnosis_of(reception)
    runs = [
        (state, list(records))
        for state, records in itertools.groupby(reception.records, reception.state_of)
    ]
    events: list[Event] = []
    for index, (state, records) in enumerate(runs):
        if state != reception.restrictive_state:
            events.append(Event(records[0].end, duration_s, state))
            continue
        judged = [(record, diagnosis.kind_of(record)) for record in records]
        before, after = (runs[i][0] if 0 <= i < len(runs) else None for i in (index - 1, index + 1))
        if routine := _routine_cause(diagnosis, judged, before, after):
            events.append(Event(records[0].end, duration_s, state, routine))
            continue
        for first, kind, own in _episodes(judged):
            cause, telling = diagnosis.describe(kind, own), diagnosis.most_telling(kind, own)
            events.append(Event(first.end, duration_s, state, cause, telling))

    if events[0].cause:
        events[0].start = 0
    for event, following in itertools.pairwise(events):
        event.end = following.start
    events = sorted([*events, *brief_events(reception)], key=lambda event: event.start)
    for number, event in enumerate(events, 1):
        event.number = number
    return events


def _routine_cause(
    diagnosis: Diagnosis, judged: Judged, before: str | None, after: str | None
) -> Cause | None:
    """The receiver's start, or the windows that straddle a change of code."""
    first, last = judged[0][0], judged[-1][0]
    window_s, length_s = first.end - first.start, last.end - first.end
    kinds = {kind for _, kind in judged}
    if diagnosis.reception.family.role == "track":
        is_waiting = all(record.reason in _WAITING for record, _ in judged)
        if before is None and is_waiting and length_s < _PICK_UP_WINDOWS * window_s:
            return diagnosis.describe("start-up", [])
    elif before and after and before != after and kinds.isdisjoint(DAMAGE_KINDS):
        is_silent = sum(record.reason == "no-signal" for record, _ in judged) > 2
        if length_s <= window_s + _CHANGE_SLACK_S and not is_silent:
            return Cause("code-change", TITLES["code-change"], f"From {before} to {after}.")
    return None


def _episodes(judged: Judged) -> Iterator[tuple[Any, str, list[Any]]]:
    """For each cause in turn: the first record, the kind, and the records that point to it."""
    first = judged[0][0]
    pointing = [(record, kind) for record, kind in judged if kind]
    groups = [
        (kind, [record for record, _ in pairs])
        for kind, pairs in itertools.groupby(pointing, lambda pair: pair[1])
    ]
    lasting = [(kind, records) for kind, records in groups if _lasts(kind, records)]
    if not lasting:
        # The windows that dropped the state say more than those that waited after them.
        dropping = [kind for record, kind in pointing if record.reason not in _WAITING]
        kind = _likeliest(Counter(dropping or [kind for _, kind in pointing]))
        yield first, kind, [r for r, k in judged if k == kind] or [r for r, _ in judged]
        return
    for index, (kind, same) in enumerate(itertools.groupby(lasting, lambda group: group[0])):
        records = [record for _, records in same for record in records]
        yield records[0] if index else first, kind, records


def _lasts(kind: str, records: Sequence[Any]) -> bool:
    """Whether these records show a cause of their own, and not the edge of another."""
    window_s = records[0].end - records[0].start
    is_waiting = all(record.reason in _WAITING for record in records)
    min_s = _PICK_UP_WINDOWS * window_s if is_waiting else window_s + _MIN_CAUSE_S
    return kind in DAMAGE_KINDS or records[-1].end - records[0].start >= min_s


def _likeliest(counts: Counter[str]) -> str:
    """The vague kinds also stand at the edges of every other, so they count for less."""
    weights = {"weak-signal": 0.4, "distorted": 0.1, "signal-fell": 1.5}
    return max(counts, key=lambda kind: counts[kind] * weights.get(kind, 1), default="weak-signal")


def is_incident(event: Event) -> bool:
    return event.cause is not None and event.cause.kind not in _ROUTINE_KINDS


def incidents_at(events: Sequence[Event], moment: Span) -> list[Event]:
    """Those that overlap the moment, or else the nearest one."""

    def distance_s(event: Event) -> float:
        return max(event.start - moment.end, moment.start - event.end, 0)

    incidents = sorted(filter(is_incident, events), key=distance_s)
    return [event for event in incidents if distance_s(event) == 0] or incidents[:1]


def choose_close_ups(reception: Reception, moment: Span | None, max_count: int) -> list[CloseUp]:
    """The named moment comes first, then returns and each other cause, then the closest call."""
    named = {event.number for event in incidents_at(reception.events, moment)} if moment else set()
    seen: Counter[str] = Counter()
    ranked = []
    for event in filter(is_incident, reception.events):
        assert event.cause
        if event.cause.kind not in _UNSHOWN_KINDS:
            is_later = (event.cause.kind != RETURN, event.trace is None)
            rank = (event.number not in named, seen[event.cause.kind], is_later, event.number)
            shown = event.telling_record
            if event.trace:
                shown = Span(float(event.trace.times_s[0]), float(event.trace.times_s[-1]))
            ranked.append((rank, CloseUp(event.cause.headline, shown, event)))
            seen[event.cause.kind] += 1
    close_ups = [close_up for _, close_up in sorted(ranked, key=lambda pair: pair[0])[:max_count]]

    received = [
        record
        for record in reception.records
        if record.reason is None and getattr(record, "margin_nats", None) is not None
    ]
    if received and len(close_ups) < max_count:
        closest = min(received, key=lambda record: record.margin_nats)
        close_ups.append(CloseUp("the closest call that was still received", closest, None))
    return sorted(close_ups, key=lambda close_up: close_up.record.start)
