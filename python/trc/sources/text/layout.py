# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the table lies among a file's first lines, and which of its columns hold values."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

from ...errors import TrcError
from .. import limits
from .cells import Kind
from .dialect import Dialect

HEAD_LINES = 3000
_Kinds = tuple[Kind, ...]
_VALUES = (Kind.NUMBER, Kind.STAMP)
# Fewer rows of numbers than this, with text after them, belong to the preamble.
_MIN_ROWS = 3


@dataclass(frozen=True)
class Layout:
    """`start` is the table's first line, and the others are places in a row; all count from 0."""

    start: int
    numbers: list[int]
    stamp: int | None
    date: int | None
    width: int
    # A logger's clock may count whole seconds, with their fraction in the next column.
    fraction_unit_s: float | None = None


def find_layout(rows: list[list[str]], dialect: Dialect) -> Layout:
    kinds = [dialect.kinds(row) for row in rows]
    body = _usual_kinds(rows, kinds)
    if body.count(Kind.NUMBER) > 2 * limits.MAX_CHANNELS + 1:
        limits.check_channels(body.count(Kind.NUMBER))
    start = _first_row(rows, kinds, body)
    if _numbers_the_columns(rows[start], rows[start + 1 : start + 20]):
        start += 1

    # A channel may be empty in most rows, and a remark beside the table numeric in a few.
    table = [row for row in kinds[start:] if row]
    filled = Counter(k for row in table for k, kind in enumerate(row) if kind is Kind.NUMBER)
    leftmost = min(k for k, kind in enumerate(body) if kind in _VALUES)
    numbers = [
        k
        for k in sorted(filled)
        if _kind_at(body, k) is Kind.NUMBER
        or (k > leftmost and filled[k] >= max(len(table) / 4, 20))
    ]
    stamp = body.index(Kind.STAMP) if Kind.STAMP in body else None
    date = body.index(Kind.DATE) if Kind.DATE in body else None
    return Layout(start, numbers, stamp, date, max(len(body), max(numbers, default=0) + 1))


def _kind_at(kinds: _Kinds, place: int) -> Kind:
    return kinds[place] if place < len(kinds) else Kind.EMPTY


def _usual_kinds(rows: list[list[str]], kinds: list[_Kinds]) -> _Kinds:
    """The pattern of cells that most rows of data have."""
    first_cells = defaultdict(list)
    distinct_rows = defaultdict(set)
    for row, pattern in zip(rows, kinds, strict=True):
        if Kind.NUMBER in pattern:
            first_cells[pattern].append(row[0])
            distinct_rows[pattern].add(tuple(row))

    def weight(pattern: _Kinds) -> float:
        cells = first_cells[pattern]
        # Lines that each begin with another word are settings, and so is one remark repeated.
        # A lone time is a row left empty.
        is_settings = pattern[0] is Kind.TEXT and len(set(cells)) == len(cells)
        is_settings |= Kind.TEXT in pattern and len(distinct_rows[pattern]) == 1 < len(cells)
        is_bare = len(pattern) == 1 and any(len(other) > 1 for other in first_cells)
        return len(cells) * (0.05 if is_settings else 0.3 if is_bare else 1)

    body = max(first_cells, key=weight, default=None)
    if body is None or (body[0] is Kind.TEXT and weight(body) < 1):
        raise TrcError(f"it is text, with no table of numbers in its first {HEAD_LINES:,} lines")
    return body


def _first_row(rows: list[list[str]], kinds: list[_Kinds], body: _Kinds) -> int:
    """The start of the first run of rows that holds enough of the usual pattern."""
    places = [k for k, kind in enumerate(body) if kind in _VALUES]
    runs: list[list[int]] = [[]]
    for number, (row, pattern) in enumerate(zip(rows, kinds, strict=True)):
        if _is_data(len(row), pattern, body, places):
            runs[-1].append(number)
        elif runs[-1] and pattern and not _is_damaged_data(pattern, body, places):
            runs.append([])
    counts = [sum(kinds[number] == body for number in run) for run in runs]
    enough = min(_MIN_ROWS, max(counts))
    return next(run[0] for run, count in zip(runs, counts, strict=True) if count >= enough)


def _is_data(length: int, pattern: _Kinds, body: _Kinds, places: list[int]) -> bool:
    values = [_kind_at(pattern, k) for k in places]
    matches = [kind is body[k] for kind, k in zip(values, places, strict=True)]
    if length <= places[-1] or not any(matches):
        return False
    has_key = any(pattern[k] is Kind.TEXT and body[k] is not Kind.TEXT
                  for k in range(min(places[0], len(pattern))))  # fmt: skip
    if has_key:  # a setting's name and value may stand beside the data; a name alone labels a row
        return places[0] >= 2 and all(matches)
    return all(match or kind is Kind.EMPTY for match, kind in zip(matches, values, strict=True))


def _is_damaged_data(pattern: _Kinds, body: _Kinds, places: list[int]) -> bool:
    return len(pattern) == len(body) and pattern[places[0]] is body[places[0]] and places[0] == 0


def _numbers_the_columns(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row is a header such as 0,1,2 above values that are not whole."""
    names = [cell for cell in row if cell]
    counted = [[str(first + k) for k in range(len(names))] for first in (0, 1)]
    has_decimals = any("." in other[-1] or "," in other[-1] for other in below if other)
    is_indexed = not row[0] and any(other and other[0] for other in below)
    return names in counted and has_decimals and (len(names) >= 3 or is_indexed)
