# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the half minute before and after each incident of a live run."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..circuits import Circuit
from ..errors import TrcError
from .archive import Archive
from .incidents import NOTICE_S, Incident, IncidentWatcher
from .recorder import SAMPLE_BYTES, Recorder

MARGIN_S = 30.0
_SHORTEST_S = 2 * MARGIN_S + NOTICE_S  # which holds any one incident
_LONGEST_S = 600.0
_MIN_FILES = 4  # within the limit, so that making room does not cost all at once
_HEADER_BYTES = 512  # at most


@dataclass
class _Clip:
    """A file that is being written. The numbers are frames of the input."""

    recorder: Recorder
    first: int
    written: int
    until: int


def check_limit(limit_bytes: int, rate_hz: float) -> None:
    needed_bytes = _SHORTEST_S * rate_hz * SAMPLE_BYTES + _HEADER_BYTES
    if limit_bytes < needed_bytes:
        raise TrcError(
            f"--keep-limit must be at least {math.ceil(needed_bytes / 1e5) / 10:g} MB at"
            f" {rate_hz:g} Hz, to hold one recording"
        )


class Keeper:
    """`on_incident` is told of each, with the time of its end and its file."""

    def __init__(
        self,
        archive: Archive,
        circuits: Sequence[Circuit],
        rate_hz: float,
        full_scale: float | None,
        time_of: Callable[[float], datetime],
        on_incident: Callable[[Incident, datetime, Path], None] = lambda *_: None,
    ) -> None:
        check_limit(archive.limit_bytes, rate_hz)
        self._archive, self._rate_hz = archive, rate_hz
        self._time_of, self._on_incident = time_of, on_incident
        self._watchers = [IncidentWatcher(circuit, rate_hz, full_scale) for circuit in circuits]
        share_s = archive.limit_bytes / _MIN_FILES / SAMPLE_BYTES / rate_hz
        self._longest = round(min(max(share_s, _SHORTEST_S), _LONGEST_S) * rate_hz)
        self._held: deque[np.ndarray] = deque()  # the input from frame `_first` to `_frames`
        self._first = self._frames = 0
        self._waiting: list[Incident] = []
        self._clips: list[_Clip] = []

    def push(self, volts: np.ndarray, batches: Sequence[Sequence[Any]]) -> None:
        """Take more of the input, with each circuit's new records."""
        if len(volts):
            self._held.append(volts)
            self._frames += len(volts)
        for watcher, records in zip(self._watchers, batches, strict=True):
            self._waiting += watcher.push(volts, records)
        # Each waits until all that began before it are known.
        self._keep(self._frames / self._rate_hz - NOTICE_S)

        horizon = self._frames - (MARGIN_S + NOTICE_S) * self._rate_hz
        while self._held and self._first + len(self._held[0]) <= horizon:
            self._first += len(self._held.popleft())
        # Until then, the half minute before a new incident may join on.
        for clip in [clip for clip in self._clips if clip.until < self._first]:
            self._end(clip)

    def close(self) -> None:
        """Keep what there is of the last incidents."""
        try:
            for watcher in self._watchers:
                self._waiting += watcher.finish()
            self._keep(math.inf)
        finally:
            for clip in list(self._clips):
                self._end(clip)

    def _keep(self, begun_by_s: float) -> None:
        self._waiting.sort(key=lambda incident: incident.start_s)
        while self._waiting and self._waiting[0].start_s <= begun_by_s:
            incident = self._waiting.pop(0)
            first = max(round((incident.start_s - MARGIN_S) * self._rate_hz), self._first)
            until = round((incident.end_s + MARGIN_S) * self._rate_hz)
            clip = self._clips[-1] if self._clips else None
            if clip and first <= clip.until and until - clip.first <= self._longest:
                clip.until = max(clip.until, until)
            else:
                clip = self._begin(incident, first, until)
            self._on_incident(incident, self._time(incident.end_s), clip.recorder.path)
        for clip in list(self._clips):
            self._catch_up(clip)

    def _begin(self, incident: Incident, first: int, until: int) -> _Clip:
        self._reserve(_HEADER_BYTES)
        words = re.sub(r"[^A-Za-z0-9]+", "-", f"{incident.circuit.name} {incident.what}")[:80]
        stem = f"{self._time(incident.end_s):%Y-%m-%d_%H-%M-%S}_{words}"
        recorder = self._archive.create(stem, self._rate_hz)
        recorder.set_start(self._time(first / self._rate_hz))
        self._clips.append(_Clip(recorder, first, first, until))
        return self._clips[-1]

    def _catch_up(self, clip: _Clip) -> None:
        parts, end = [], self._frames
        for block in reversed(self._held):
            if end <= clip.written:
                break
            start = end - len(block)
            parts.append(block[max(clip.written - start, 0) : max(clip.until - start, 0)])
            end = start
        if count := sum(map(len, parts)):
            self._reserve(count * SAMPLE_BYTES)
            if clip in self._clips:
                clip.recorder.write(np.concatenate(parts[::-1]))
                clip.written += count

    def _reserve(self, size_bytes: int) -> None:
        """Under a tight limit, the oldest of the open files must go too."""
        while not self._archive.reserve(size_bytes, [clip.recorder.path for clip in self._clips]):
            if not self._clips:
                return
            self._end(self._clips[0])

    def _end(self, clip: _Clip) -> None:
        self._clips.remove(clip)
        clip.recorder.close()

    def _time(self, position_s: float) -> datetime:
        """Counted back from the newest sample, since the clock only goes forward."""
        newest_s = self._frames / self._rate_hz
        return self._time_of(newest_s) - timedelta(seconds=newest_s - position_s)
