# SPDX-License-Identifier: GPL-3.0-or-later
"""One run of a live input, which can be looked into before it is decoded."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from .capture import Capture, Fault
from .recorder import Recorder

Piece = tuple[np.ndarray, Fault | None]  # volts, and any fault that follows them


class Feed:
    """Gives pieces until it is stopped, until `duration_s` of input, or until the input is lost."""

    def __init__(
        self, capture: Capture, duration_s: float | None = None, recorder: Recorder | None = None
    ) -> None:
        self.capture = capture
        self.is_stopped = False
        self.is_complete = False  # whether it has read the whole duration
        self._wanted = None if duration_s is None else round(duration_s * capture.rate_hz)
        self._recorder = recorder
        self._previewed: deque[Piece] = deque()
        self._pieces = self._read()

    def stop(self) -> None:
        """End after the present piece. Safe in a signal handler."""
        self.is_stopped = True

    def preview(self, duration_s: float) -> Iterator[np.ndarray]:
        """The first seconds, which are then given again."""
        left = round(duration_s * self.capture.rate_hz)
        for volts, fault in self._pieces:
            if len(volts) or fault:
                self._previewed.append((volts, fault))
                yield volts[:left]
            if (left := left - len(volts)) <= 0:
                return

    @property
    def previewed_faults(self) -> list[Fault]:
        return [fault for _, fault in self._previewed if fault]

    def __iter__(self) -> Iterator[Piece]:
        while self._previewed:
            yield self._previewed.popleft()
        yield from self._pieces

    def time(self, position_s: float | None) -> datetime:
        """Of a position in the input, or of now. Ask in order of position."""
        unix_s = self.capture.clock.wall_time_s(position_s)
        return datetime.fromtimestamp(unix_s, UTC).astimezone()

    def _read(self) -> Iterator[Piece]:
        frames = 0
        self.capture.start()
        while not (self.is_stopped or self.is_complete):
            volts, fault = self.capture.read()
            if self._wanted is not None:
                volts = volts[: self._wanted - frames]
            if self._recorder and len(volts):
                if not frames:
                    self._recorder.set_start(self.time(0.0))
                self._recorder.write(volts)
            frames += len(volts)
            self.is_complete = frames == self._wanted
            is_last = fault is not None and fault.final
            yield volts, None if is_last and self.is_complete else fault
            if is_last:
                return
