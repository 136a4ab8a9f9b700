# SPDX-License-Identifier: GPL-3.0-or-later
"""The moments of a live run that are worth a recording."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..circuits import Circuit
from ..surveying.following import LevelFollower, TracedEvent

# Every receiver begins restrictive. Its first reading within this time is no change on the track.
_START_UP_S = 10.0
# From an incident's start until it is known. A brief event takes up to 7 s.
NOTICE_S = 8.0


@dataclass(frozen=True)
class Incident:
    circuit: Circuit
    what: str
    start_s: float
    end_s: float


class IncidentWatcher:
    """Finds one circuit's changes of state, losses of code and brief events."""

    def __init__(self, circuit: Circuit, rate_hz: float, full_scale: float | None) -> None:
        self._circuit = circuit
        self._family = family = circuit.system.family
        self._follower = None
        if family.role == "track":
            self._follower = LevelFollower(rate_hz, circuit.system, circuit.settings, full_scale)
        self._state = family.restrictive[family.state_field]
        self._code = family.restrictive[family.code_field]
        self._has_started = False

    def push(self, volts: np.ndarray, records: Iterable[Any]) -> list[Incident]:
        """Take more of the input, with the records that it gave."""
        events = self._follower.push(volts) if self._follower and len(volts) else []
        return [*self._changes(records), *map(self._brief, events)]

    def finish(self) -> list[Incident]:
        return [*map(self._brief, self._follower.finish() if self._follower else [])]

    def _changes(self, records: Iterable[Any]) -> Iterator[Incident]:
        family = self._family
        for record in records:
            state, code = getattr(record, family.state_field), getattr(record, family.code_field)
            is_changed = state != self._state
            is_lost = self._code != code == family.restrictive[family.code_field]
            self._state, self._code = state, code
            is_start_up = not self._has_started and record.start < _START_UP_S
            self._has_started |= is_changed
            if is_lost or (is_changed and not is_start_up):
                start_s = max(record.start, record.end - NOTICE_S + 1)
                # A track that becomes occupied loses its code as a matter of course.
                tells_loss = is_lost and not (is_changed and family.role == "track")
                yield Incident(self._circuit, self._name(record, tells_loss), start_s, record.end)

    def _name(self, record: Any, tells_loss: bool) -> str:
        if record.event:
            return f"input {record.event}"
        if tells_loss:
            return "code lost"
        field, words = self._family.state_field, self._circuit.in_words(self._state)
        if words is None:
            return f"no {field}"
        return words if isinstance(words, str) else f"{field} {words}"

    def _brief(self, traced: TracedEvent) -> Incident:
        event = traced.event
        return Incident(self._circuit, f"brief {event.kind}", event.start, event.end)
