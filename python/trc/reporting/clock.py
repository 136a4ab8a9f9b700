# SPDX-License-Identifier: GPL-3.0-or-later
"""Seconds of a recording as people read them: times of day, where its start is known."""

from __future__ import annotations

import math
from datetime import datetime, time

from ..errors import TrcError
from ..sources.start_time import Start, parse_start
from ..surveying.results import Span

_DAY_S = 86_400
_LONGEST_IN_SECONDS_S = 600
_TICKS_S = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_TICKS_H = (2, 3, 6, 12)


def start_from(text: str) -> Start:
    if (start := parse_start(text)) is None:
        raise TrcError(f"start must be like 14:30:00 or 2025-03-14T14:30:00, not {text!r}")
    return start


def moment_from(text: str, start: Start | None) -> Span:
    """The time that a complaint names. A time of day without seconds is that whole minute."""
    if ":" not in text:
        try:
            if math.isfinite(time_s := float(text)):
                return Span(time_s, time_s + 1)
        except ValueError:
            pass
    named = parse_start(text)
    if not isinstance(named, time) or named.tzinfo:
        raise TrcError(f"at must be a time of day such as 14:32, or seconds, not {text!r}")
    if start is None:
        raise TrcError("the file does not say when it began: give --start, or give --at in seconds")
    length_s = 60 if text.count(":") == 1 else 1
    time_s = (_of_day_s(named) + length_s - _of_day_s(start)) % _DAY_S - length_s
    return Span(time_s, time_s + length_s)


def _of_day_s(moment: Start) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def length_text(length_s: float) -> str:
    if length_s < 100:
        return f"{round(length_s, 1):g} s"
    minutes, seconds = divmod(round(length_s), 60)
    parts = ((minutes // 60, "h"), (minutes % 60, "min"), (seconds, "s"))
    return " ".join(f"{number} {unit}" for number, unit in parts if number)


class Clock:
    def __init__(self, start: Start | None, duration_s: float) -> None:
        self.start = start
        self._duration_s = duration_s
        self._offset_s = 0.0 if start is None else _of_day_s(start)
        self._is_in_seconds = start is None and duration_s <= _LONGEST_IN_SECONDS_S

    def label(self, time_s: float, decimals: int = 0) -> str:
        """Such as "12.5 s", "0:12:05" or "14:32:07"."""
        if self._is_in_seconds:
            return f"{round(time_s, max(decimals, 1)):g} s"
        scale = 10**decimals
        whole_s, part = divmod(math.floor((self._offset_s + time_s) * scale + 1e-3), scale)
        minutes, seconds = divmod(whole_s, 60)
        hours = str(minutes // 60) if self.start is None else f"{minutes // 60 % 24:02}"
        return f"{hours}:{minutes % 60:02}:{seconds:02}" + (f".{part:0{decimals}}" * bool(decimals))

    @property
    def axis_title(self) -> str:
        if self.start is None:
            return "time from the start" + (", s" if self._is_in_seconds else "")
        return "time of day" + (f", {self.start.tzname()}" if self.start.tzinfo else "")

    @property
    def period(self) -> str | None:
        """When the recording was made."""
        if self.start is None:
            return None
        text = f"{self.label(0)} to {self.label(self._duration_s)}"
        if isinstance(self.start, datetime):
            text = f"{self.start.date()}, {text}"
        return text + (f" {self.start.tzname()}" if self.start.tzinfo else "")

    def ticks(self, max_count: int) -> dict[float, str]:
        """Round times across the recording, with their labels."""
        steps_s = (*_TICKS_S, *(3600 * hours for hours in _TICKS_H))
        step_s = next((s for s in steps_s if self._duration_s / s <= max_count), _DAY_S)
        first_s = -self._offset_s % step_s
        count = math.floor((self._duration_s - first_s) / step_s + 1e-6) + 1
        times_s = [first_s + index * step_s for index in range(count)]
        labels = [self.label(time_s, 2 * (step_s < 1)).removesuffix(" s") for time_s in times_s]
        if self.start is not None and step_s >= 60:
            labels = [label[:5] for label in labels]
        return dict(zip(times_s, labels, strict=True))
