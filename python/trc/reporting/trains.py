# SPDX-License-Identifier: GPL-3.0-or-later
"""What each train left of a track circuit's signal."""

from __future__ import annotations

import bisect
import itertools
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from .findings import Event, Reception

MAX_ROWS = 200


@dataclass(frozen=True)
class Train:
    """One restrictive stretch in which the signal fell. Volts are peak, or None in the noise."""

    start: float
    end: float
    usual_v: float | None
    highest_v: float | None
    returns: int


def find_trains(reception: Reception) -> list[Train]:
    if reception.family.role != "track":
        return []
    return [_train(reception, events) for events in _passages(reception)]


def listed(trains: Sequence[Train]) -> list[Train]:
    """All, or past the limit those with a return or the highest residual."""
    worst = sorted(trains, key=lambda train: (-train.returns, -(train.highest_v or 0)))
    return sorted(worst[:MAX_ROWS], key=attrgetter("start"))


def _passages(reception: Reception) -> Iterator[list[Event]]:
    """A return may pick the relay up, and the train is still the same."""
    passage: list[Event] = []
    for state, run in itertools.groupby(reception.stretches, attrgetter("state")):
        events = list(run)
        if state == reception.restrictive_state:
            if passage or any(e.cause and e.cause.kind == "signal-fell" for e in events):
                passage += events
        elif passage and not _is_a_return(reception, events[0]):
            yield passage
            passage = []
    if passage:
        yield passage


def _is_a_return(reception: Reception, event: Event) -> bool:
    window_s = reception.records[0].end - reception.records[0].start
    return any(
        event.end - brief.end <= 2 * window_s
        for brief in reception.brief_within(event.start - window_s, event.start, "return")
    )


def _train(reception: Reception, events: Sequence[Event]) -> Train:
    start, end = events[0].start, events[-1].end
    first = bisect.bisect_left(reception.records, start, key=attrgetter("end"))
    last = bisect.bisect_left(reception.records, end, key=attrgetter("end"))
    low = [r for r in reception.records[first:last] if (r.amplitude or 0) < reception.threshold_v]
    # The first and the last window may hold some of the free track.
    inner = [r for r in low if r.start >= low[0].end - 1e-6 and r.end <= low[-1].start + 1e-6]
    records: list[Any] = [
        record
        for record in inner or sorted(low, key=lambda r: r.amplitude or 0)[:1]
        if not reception.brief_within(record.start, record.end, "return")
    ]
    measured_v = [volts for volts in map(reception.measured_v, records) if volts]
    returns = len(reception.brief_within(start - 1, end, "return"))
    if 2 * len(measured_v) <= len(records):
        return Train(start, end, None, None, returns)
    return Train(start, end, statistics.median(measured_v), max(measured_v), returns)
