# SPDX-License-Identifier: GPL-3.0-or-later
"""The table's lines as numbers, with an account of those that are not what they should be."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from .cells import number_in
from .clock import Clock
from .dialect import BLANKS, Dialect
from .layout import Layout

# Instruments write 9.9E+37 and the like for a value out of range.
_OVERRANGE = 9e37
_PLAIN_NUMBER = re.compile(r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?", re.ASCII)


@dataclass
class Tally:
    count: int = 0
    first_line: int = 0

    def add(self, line: int, count: int = 1) -> None:
        self.first_line = self.first_line or line
        self.count += count


class RowParser:
    """Turns lines into rows of the time, if there is one, and then the channels.

    Rows without values before the first and after the last that has some are no samples: the
    first are dropped, and `rows` does not count the last.
    """

    def __init__(
        self, dialect: Dialect, layout: Layout, axis: int | None, channels: list[int], closed: bool
    ) -> None:
        """`axis` and `channels` are places in a row. `closed` says that no cell may follow them."""
        self._dialect = dialect
        self._layout = layout
        self._axis = axis
        self._channels = channels
        self._is_closed = closed
        self.clock = Clock() if axis is not None and axis == layout.stamp else None
        self._places = channels if axis is None else [axis, *channels]
        self._written = 0
        self._recent_text = Tally()
        self._recent_blanks = Tally()
        self.rows = 0
        self.bad_values = Tally()
        self.interruptions = Tally()

    @property
    def footer(self) -> Tally:
        """The lines of text since the last values."""
        return self._recent_text

    def parse(self, lines: list[str], first_line: int) -> np.ndarray:
        """`first_line` is the number of the first of the lines, for messages."""
        rows = self._parse_plain(lines)
        if rows is None:
            parsed = (self._parse_line(line, first_line + k) for k, line in enumerate(lines))
            return np.array([row for row in parsed if row]).reshape(-1, len(self._places))
        self._written += len(rows)
        self._mark_values()
        return rows

    def _parse_plain(self, lines: list[str]) -> np.ndarray | None:
        """NumPy's fast reader, for lines that hold nothing unusual."""
        dialect = self._dialect
        if self.clock or dialect.thousands or dialect.splits_at_decimals or not lines:
            return None
        text = "\n".join(lines)
        if dialect.separator == BLANKS:
            is_regular = len(text.split()) == len(lines) * self._layout.width
        else:
            cells = dialect.split(lines[0])
            is_regular = text.count(dialect.separator) == len(lines) * (len(cells) - 1)
            is_regular &= any(cells) and not any(cells[self._layout.width :])
        if not is_regular:
            return None
        try:
            rows = np.loadtxt(
                text.replace(",", ".").split("\n") if dialect.has_decimal_commas else lines,
                delimiter=None if dialect.separator == BLANKS else dialect.separator,
                usecols=self._places,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        is_whole = len(rows) == len(lines) or '"' not in text
        return rows if is_whole and np.all(np.abs(rows) < _OVERRANGE) else None

    def _parse_line(self, line: str, number: int) -> list[float] | None:
        cells = self._dialect.split(line)
        if not any(cells) or (line.lstrip().startswith("#") and not self._number(cells[0])):
            return None
        is_shifted = self._is_shifted(cells)
        cells += [""] * (self._layout.width - len(cells))
        values = [self._number(cells[k]) for k in self._channels]
        time = [] if self._axis is None else [self._time(cells, self._axis)]
        first = cells[self._channels[0]]
        is_text = math.isnan(time[0]) if time else bool(first) and values[0] is None
        if is_text or not (time or any(cells[k] for k in self._channels)):
            return self._interrupt(number)

        row = [math.nan if is_shifted or v is None or abs(v) >= _OVERRANGE else v for v in values]
        is_blank = not any(cells[k] for k in self._channels)
        if is_blank and not self._written:
            return None
        self._written += 1
        if is_blank:
            self._recent_blanks.add(number, len(row))
            return time + row
        self._mark_values()
        if bad := sum(map(math.isnan, row)):
            self.bad_values.add(number, bad)
        return time + row

    def _interrupt(self, number: int) -> list[float] | None:
        """Only times can tell how much a line of text hides. Without them, it breaks the signal."""
        if not self._written:
            return None
        is_first = not self._recent_text.count
        self._recent_text.add(number)
        if self._axis is not None or not is_first:
            return None
        self._written += 1
        return [math.nan] * len(self._channels)

    def _mark_values(self) -> None:
        """Values have come, so the text and the blanks before them lay within the table."""
        self.rows = self._written
        if self._recent_text.count:
            self.interruptions.add(self._recent_text.first_line, self._recent_text.count)
            self._recent_text = Tally()
        if self._recent_blanks.count:
            self.bad_values.add(self._recent_blanks.first_line, self._recent_blanks.count)
            self._recent_blanks = Tally()

    def _is_shifted(self, cells: list[str]) -> bool:
        """With a cell too many or too few, a value could be taken for another column's."""
        width = self._layout.width
        if len(cells) < width:
            return self._dialect.separator == BLANKS or self._dialect.splits_at_decimals
        return self._is_closed and len(cells) > width and self._number(cells[width]) is not None

    def _number(self, cell: str) -> float | None:
        if not self._dialect.thousands and _PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        return number_in(cell, self._dialect.thousands)

    def _time(self, cells: list[str], axis: int) -> float:
        if self.clock:
            date, unit_s = self._layout.date, self._layout.fraction_unit_s
            fraction_s = unit_s * (self._number(cells[axis + 1]) or 0) if unit_s else 0
            return self.clock.seconds(cells[axis], "" if date is None else cells[date]) + fraction_s
        time = self._number(cells[axis])
        return math.nan if time is None else time
