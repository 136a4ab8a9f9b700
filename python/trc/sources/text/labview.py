# SPDX-License-Identifier: GPL-3.0-or-later
"""LabVIEW's measurement files, whose table comes in segments that each have a header."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from ...errors import TrcError
from ..holes import BREAK_FRAMES, CLOCK_SLACK_S
from .cells import number_in
from .clock import Clock
from .lines import Lines

_HEADER_LINE = re.compile(r'^"?[A-Za-z*]', re.MULTILINE)


def is_labview(head: list[str]) -> bool:
    return any(line.lstrip('"').startswith("LabVIEW Measurement") for line in head[:5])


@dataclass(frozen=True)
class _Segment:
    first_row: int
    x0_s: float
    clock_s: float
    is_headed: bool


class Segments(Lines):
    """The file's lines, with every header but the first left blank.

    Once they are read, `holes` has the rows before each hole and the rows that it lacks.
    """

    def _reset(self) -> None:
        self.holes: list[tuple[int, int]] = []
        self.start: datetime | None = None
        self.starts_again = False
        self.other_rate_places: list[int] = []
        self._separator = "\t"
        self._fields: dict[str, list[str]] = {}
        self._names: list[str] | None = None
        self._clock = Clock()
        self._last: _Segment | None = None
        self._step_s = self._rounding_s = math.nan
        self._rows = self._joined_rows = 0
        self._joined_s = 0.0

    def batches(self) -> Iterator[list[str]]:
        self._reset()
        for batch in super().batches():
            if self._fields or _HEADER_LINE.search("\n".join(batch)):
                yield [self._passed(line) for line in batch]
            else:
                self._rows += sum(map(_has_values, batch))
                yield batch

    def rate_hz(self) -> float | None:
        """Delta_X may have as few as two digits. The starts of the segments then tell more."""
        if not self._step_s > 0:
            return None
        measured_s = self._joined_s / self._joined_rows if self._joined_rows else self._step_s
        is_finer = 1e-6 * self._step_s < abs(measured_s - self._step_s) <= self._rounding_s
        return float(f"{1 / measured_s:.7g}" if is_finer else f"{1 / self._step_s:.12g}")

    def _passed(self, line: str) -> str:
        if _HEADER_LINE.match(line):
            if mark := re.match(r'"?Separator"?(\W)', line):
                self._separator = mark[1]
            key, *values = (cell.strip('" ') for cell in line.split(self._separator))
            self._fields[key] = values
            return "" if self._last else line
        if _has_values(line):
            if self._fields:
                self._begin_segment()
            self._rows += 1
        return line

    def _begin_segment(self) -> None:
        fields, self._fields = self._fields, {}
        first = {key: next(filter(None, values), "") for key, values in fields.items()}
        x0_s = number_in(first.get("X0", ""))
        segment = _Segment(
            self._rows,
            math.nan if x0_s is None else x0_s,
            self._clock.seconds(first.get("Time", ""), first.get("Date", "")),
            "X0" in fields,
        )
        step_s = number_in(first.get("Delta_X", "")) or self._step_s
        names = fields.get("X_Value", self._names)
        if self._last is None:
            self._step_s, self._rounding_s = step_s, _rounding(first.get("Delta_X", ""))
            self.start = self._clock.start if isinstance(self._clock.start, datetime) else None
            steps = map(number_in, fields.get("Delta_X", []))
            self.other_rate_places = [k for k, s in enumerate(steps, 1) if s and s != step_s]
        elif abs(step_s - self._step_s) > self._rounding_s or self._names not in (None, names):
            raise TrcError(
                f"its rate or its channels change after data row {self._rows}: split the file there"
            )
        elif missing := self._missing(self._last, segment):
            self.holes.append((self._rows, missing))
        self._last, self._names = segment, names

    def _missing(self, last: _Segment, this: _Segment) -> int:
        """X0 is exact where it runs on. Where each segment has 0, only the clock tells."""
        rows = this.first_row - last.first_row
        by_x0_s, by_clock_s = this.x0_s - last.x0_s, this.clock_s - last.clock_s
        self.starts_again |= this.is_headed and not by_x0_s > 0
        passed_s = by_x0_s if by_x0_s > 0 else by_clock_s
        if by_x0_s > 0 and by_clock_s > by_x0_s + CLOCK_SLACK_S:
            passed_s = by_clock_s
        if not (passed_s > 0 and self._step_s > 0):
            return BREAK_FRAMES
        slack_s = self._step_s / 2 + rows * self._rounding_s
        late_s = passed_s - rows * self._step_s
        if abs(late_s) <= slack_s:
            self._joined_rows += rows
            self._joined_s += passed_s
            return 0
        return max(round(min(late_s / self._step_s, 1e18)), BREAK_FRAMES)


def _has_values(line: str) -> bool:
    return bool(line.strip(' \t,;"'))


def _rounding(number: str) -> float:
    """Half a unit of the last digit, if it is written as LabVIEW does: with six or more places."""
    match = re.fullmatch(r"\d*[.,](\d+)(?:[eE]([-+]?\d{1,2}))?", number)
    return 0.5 * 10.0 ** (int(match[2] or 0) - max(len(match[1]), 6)) if match else 0.0
