# SPDX-License-Identifier: GPL-3.0-or-later
"""Dates and times of day, as data loggers stamp their rows, turned into seconds."""

from __future__ import annotations

import math
import re
import warnings

from ...errors import TrcError
from ..start_time import Start, parse_start

_DATE = r"\d{1,4}[-/. ](?:\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}|[A-Za-z]{3,9} \d{1,2},? \d{4}"
_STAMP = re.compile(
    rf"'?(?:(?P<date>{_DATE})(?:T|[ ,_]+))?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d{1,2}):(?P<seconds>\d\d?)"
    r"(?:[.,:](?P<fraction>\d+(?:[. ]\d{3})*))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|(?P<zone_hours>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?",
    re.ASCII,
)
_SPACED_DATE = re.compile(r"(19|20)\d\d [01]\d [0-3]\d|[0-3]\d [0-3]\d (19|20)\d\d", re.ASCII)
_DAY_S = 86_400


def is_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    if " " in cell and not re.search("[A-Za-z]", cell):  # "2500 0.7975" is two numbers
        return _SPACED_DATE.fullmatch(cell) is not None
    return re.fullmatch(_DATE, cell, re.ASCII) is not None


class Clock:
    """Reads a table's stamps in order, as seconds since the whole second of the first."""

    def __init__(self) -> None:
        self.start: Start | None = None
        self._date = ""
        self._origin_s: int | None = None
        self._days_s = 0
        self._last_s = 0

    def seconds(self, cell: str, date_cell: str = "") -> float:
        """The stamp's time, or NaN if the cell holds none. The date may have a cell of its own."""
        stamp = _STAMP.fullmatch(cell[:100])
        if not stamp:
            return math.nan
        date = stamp["date"] or (date_cell if is_date(date_cell) else "")
        hours, minutes, seconds = stamp["hours"], stamp["minutes"], stamp["seconds"]
        if hours is None and date:  # after a date, two fields are hours and minutes
            hours, minutes, seconds = minutes, seconds, "0"
        hour = int(hours or 0)
        if stamp["half"]:
            hour = hour % 12 + (12 if stamp["half"].lower() == "pm" else 0)
        whole_s = 3600 * hour + 60 * int(minutes) + int(seconds)
        if zone := stamp["zone_hours"]:
            whole_s -= 3600 * int(zone) + 60 * int(zone[0] + (stamp["zone_minutes"] or "0"))

        digits = re.sub(r"\D", "", stamp["fraction"] or "0")
        turn_s = 3600 if hours is None else _DAY_S
        if self._origin_s is None:
            self._origin_s = whole_s
            if hours is not None:  # only a date that begins with its year reads one way
                day = re.sub(r"\D", "-", date) + "T" if re.match(r"\d{4}", date) else ""
                clock = f"{hour:02}:{int(minutes):02}:{int(seconds):02}.{digits}"
                self.start = parse_start(day + clock) or parse_start(clock)
        elif date and self._date and date != self._date:
            self._days_s += _DAY_S * _days_between(self._date, date)
        elif not date and self._last_s - whole_s > turn_s / 2:
            self._days_s += turn_s
        self._date, self._last_s = date, whole_s
        return self._days_s + whole_s - self._origin_s + float("0." + digits)


def _days_between(earlier: str, later: str) -> int:
    """Of the ways to read two dates such as 01/02/24, the one that puts them closest."""
    from dateutil import parser

    spans = []
    for day_first, year_first in ((False, True), (True, False), (False, False)):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                first, second = (
                    parser.parse(date, dayfirst=day_first, yearfirst=year_first, ignoretz=True)
                    for date in (earlier, later)
                )
        except (ValueError, OverflowError):
            continue
        spans.append((second - first).days)
        if re.match(r"\d{4}", earlier):  # a leading year is always followed by the month
            break
    if not spans:
        raise TrcError(f"cannot read the dates {earlier!r} and {later!r}: write them as 2025-12-31")
    return min(spans, key=lambda days: (days < 0, abs(days)))
