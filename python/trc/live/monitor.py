"""From a live input to records that carry their wall-clock time, and events of the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..decoding import Decoder
from .capture import Capture, Fault
from .recorder import Recorder


class Monitor:
    """Decodes an open input, and keeps its samples if there is a `recorder`.

    Each record is a decoder's fields, with `time` (ISO 8601, of its `end`) and `event` (None).
    A fault of the input gives a record of its own, with the system's restrictive reading.
    """

    def __init__(
        self,
        capture: Capture,
        decoder: Decoder,
        recorder: Recorder | None = None,
        on_fault: Callable[[Fault], None] = lambda fault: None,
    ) -> None:
        self._capture = capture
        self._decoder = decoder
        self._recorder = recorder
        self._on_fault = on_fault
        self._frames = 0
        self._stopped = False
        self._blank = dict.fromkeys(_field_names(decoder))

    def stop(self) -> None:
        """End `records` after the present block. Safe in a signal handler."""
        self._stopped = True

    def records(self, duration_s: float | None = None) -> Iterator[dict[str, Any]]:
        """Run until stopped, until `duration_s` of input, or until the input is lost."""
        wanted = None if duration_s is None else round(duration_s * self._capture.rate_hz)
        self._capture.start()
        while not self._stopped:
            volts, fault = self._capture.read()
            yield from self._decode(volts if wanted is None else volts[: wanted - self._frames])
            complete = self._frames == wanted
            if fault and not (complete and fault.final):
                self._on_fault(fault)
                yield self._event(fault)
            if complete:
                self._decoder.finish()
            if complete or (fault and fault.final):
                return

    def _decode(self, volts: np.ndarray) -> Iterator[dict[str, Any]]:
        if not len(volts):
            return
        if self._recorder:
            if not self._frames:
                self._recorder.set_start(self._time(0.0))
            self._recorder.write(volts)
        self._frames += len(volts)
        for record in self._decoder.push(volts):
            yield self._stamped(vars(record), record.end, None)

    def _event(self, fault: Fault) -> dict[str, Any]:
        position_s = self._frames / self._capture.rate_hz
        fields = {
            **self._blank,
            **self._decoder.system.family.restrictive,
            "start": position_s,
            "end": position_s,
            "reason": f"input-{fault.event}",
        }
        return self._stamped(fields, None, fault.event)

    def _stamped(
        self, fields: dict[str, Any], position_s: float | None, event: str | None
    ) -> dict[str, Any]:
        time = self._time(position_s).isoformat(timespec="milliseconds")
        return {"time": time, **fields, "event": event}

    def _time(self, position_s: float | None) -> datetime:
        unix_s = self._capture.clock.wall_time_s(position_s)
        return datetime.fromtimestamp(unix_s, UTC).astimezone()


def _field_names(decoder: Decoder) -> list[str]:
    """A record's fields, so that an event has them all even when it comes first."""
    scratch = Decoder(system=decoder.system, **decoder.settings)
    silence = np.zeros(4096, np.float32)
    while not (records := scratch.push(silence)):
        pass
    return list(vars(records[0]))
