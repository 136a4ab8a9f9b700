# SPDX-License-Identifier: GPL-3.0-or-later
"""From a live input to records that carry their wall-clock time, and events of the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..circuits import Bank, Circuit
from .capture import Capture, Fault
from .recorder import Recorder

Batches = list[list[SimpleNamespace]]  # the new records of each circuit


class Monitor:
    """Decodes the circuits of an open input.

    A record has a decoder's fields, with `time` (ISO 8601, of its `end`) and `event` (None). A
    fault of the input gives each circuit a record of its own, with the restrictive reading.
    """

    def __init__(
        self,
        capture: Capture,
        circuits: Sequence[Circuit],
        full_scale: float | None = None,
        on_fault: Callable[[Fault], None] = lambda fault: None,
    ) -> None:
        self._capture = capture
        self._on_fault = on_fault
        self._bank = Bank(circuits, [capture.device.channel], capture.rate_hz, full_scale)
        # An event has every field, since the first record of a CSV names the columns.
        self._restrictive = [
            dict.fromkeys(circuit.field_names(capture.rate_hz))
            | dict(circuit.system.family.restrictive)
            for circuit in circuits
        ]
        self._frames = 0
        self._stopped = False

    def stop(self) -> None:
        """End `run` after the present block. Safe in a signal handler."""
        self._stopped = True

    def run(
        self, duration_s: float | None = None, recorder: Recorder | None = None
    ) -> Iterator[Batches]:
        """Go on until stopped, until `duration_s` of input, or until the input is lost."""
        wanted = None if duration_s is None else round(duration_s * self._capture.rate_hz)
        self._capture.start()
        while not self._stopped:
            volts, fault = self._capture.read()
            if wanted is not None:
                volts = volts[: wanted - self._frames]
            if len(volts):
                if recorder:
                    self._record(volts, recorder)
                yield self._decode(volts)
            complete = self._frames == wanted
            if fault and not (complete and fault.final):
                self._on_fault(fault)
                yield self._events(fault)
            if complete:
                self._bank.finish()
            if complete or (fault and fault.final):
                return

    def _record(self, volts: np.ndarray, recorder: Recorder) -> None:
        if not self._frames:
            recorder.set_start(self._time(0.0))
        recorder.write(volts)

    def _decode(self, volts: np.ndarray) -> Batches:
        self._frames += len(volts)
        batches = self._bank.push(volts[:, np.newaxis])
        ends_s = sorted({record.end for batch in batches for record in batch})
        times = {end_s: self._time(end_s) for end_s in ends_s}
        return [[_stamped(vars(one), times[one.end], None) for one in batch] for batch in batches]

    def _events(self, fault: Fault) -> Batches:
        position_s = self._frames / self._capture.rate_hz
        fields = {"start": position_s, "end": position_s, "reason": f"input-{fault.event}"}
        now = self._time(None)
        return [[_stamped(reading | fields, now, fault.event)] for reading in self._restrictive]

    def _time(self, position_s: float | None) -> datetime:
        unix_s = self._capture.clock.wall_time_s(position_s)
        return datetime.fromtimestamp(unix_s, UTC).astimezone()


def _stamped(fields: dict[str, Any], time: datetime, event: str | None) -> SimpleNamespace:
    return SimpleNamespace(time=time.isoformat(timespec="milliseconds"), **fields, event=event)
