# SPDX-License-Identifier: GPL-3.0-or-later
"""A text table as samples. It is parsed once, into a temporary file of numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import TrcError
from .. import limits
from ..columns import Columns, assign_roles, stored_columns
from ..holes import with_holes
from ..inlet import Inlet
from ..samples import CutOff, Samples, Settings
from ..timed import Axis, lay_on_grid
from ..units import base_unit, seconds_in, volts_in
from .cells import number_in
from .dialect import Dialect, find_dialect
from .header import Header
from .labview import Segments, is_labview
from .layout import HEAD_LINES, Layout, find_layout
from .lines import Lines
from .rows import RowParser

_HEAD_CHARS = 1 << 20
# A few lines after a table are its summary. More may be another table.
_LONGEST_FOOTER_LINES = 10
_FLOAT = np.dtype(np.float64)


def open_text(inlet: Inlet, settings: Settings, encoding: str) -> Samples:
    if settings.variable is not None:
        raise TrcError(
            "--variable is for files of named arrays, and this is a table: give --channel"
        )
    limits.check_unpacked_size(inlet.make_seekable())
    lines = Lines(inlet.stream, encoding)
    head = _head(lines)
    segments = None
    if is_labview(head):
        lines = segments = Segments(inlet.stream, encoding)
        head = _head(lines)
    dialect = find_dialect(head)
    rows = [dialect.split(line) for line in head]
    layout = find_layout(rows, dialect)
    header = Header(head, rows, dialect, layout)

    layout = _with_clock_fraction(layout, header, rows[layout.start :])
    notes = []
    if segments and (others := segments.other_rate_places):
        layout = replace(layout, numbers=[k for k in layout.numbers if k not in others])
        notes.append(f"{len(others)} channel(s) have another Delta_X than the first: not read")
    labels = [header.label(place) for place in layout.numbers]
    has_clock = layout.stamp is not None and settings.time_column != 0
    numbers = _numbers(rows[layout.start :], dialect, layout)
    with np.errstate(all="ignore"):
        roles = assign_roles(numbers, labels, settings.time_column, has_clock=has_clock)
    limits.check_channels(len(roles.channels))
    places = [layout.numbers[k] for k in roles.channels]
    if roles.axis is not None:
        axis_place: int | None = layout.numbers[roles.axis]
        time_unit = "" if roles.axis_is_index else labels[roles.axis].unit or header.time_unit()
    else:
        axis_place, time_unit = layout.stamp if has_clock else None, "s"

    parser = RowParser(dialect, layout, axis_place, places, not header.is_named(layout.width))
    body = _Body(inlet, lines, dialect, layout)
    file = inlet.unpack(parser.parse(*batch).tobytes() for batch in body.batches())
    if not parser.rows:
        raise TrcError("its table has no values")
    width = len(places) + (axis_place is not None)
    table = stored_columns(file, 0, _FLOAT, (parser.rows, width))
    # Brackets in a name may hold something else than a unit.
    units = [
        labels[k].unit if volts_in(labels[k].unit) else header.value_unit(layout.numbers[k])
        for k in roles.channels
    ]
    gains = np.array([volts_in(unit) or 1.0 for unit in units])
    channels = Columns(
        table.rows, len(places), _FLOAT, lambda *span: table.read(*span)[:, -len(places) :] * gains
    )
    axis = None
    if axis_place is not None and not (segments and segments.starts_again):
        axis = Axis(lambda *span: table.read(*span)[:, 0], time_unit, roles.axis_is_index)

    samples = Samples("text", header.rate_hz(), len(places), None, ())
    samples.names = [header.title(place) for place in places]
    samples.units = [base_unit(unit) for unit in units]
    samples.start = parser.clock.start if parser.clock else None
    samples.notes = [*notes, *_notes(parser, header.stated_rows(), has_axis=axis is not None)]
    if header.ends_with_damaged_row():
        samples.notes.append("the line above the table looks like a damaged row: skipped")
    if segments:
        samples.rate_hz, samples.start = segments.rate_hz() or samples.rate_hz, segments.start
    samples = lay_on_grid(samples, channels, axis, settings.rate)
    if segments and axis is None and (rate_hz := settings.rate or samples.rate_hz):
        samples = with_holes(samples, segments.holes, rate_hz)
    if body.cut_line:
        samples.fail_at_end(CutOff(f"it ends within line {body.cut_line}"))
    return samples


def _head(lines: Lines) -> list[str]:
    head: list[str] = []
    chars = 0
    for batch in lines.batches():
        head += batch
        chars += sum(map(len, batch))
        if len(head) >= HEAD_LINES or chars >= _HEAD_CHARS:
            break
    return head[:HEAD_LINES]


def _with_clock_fraction(layout: Layout, header: Header, rows: list[list[str]]) -> Layout:
    """A column named just "ms" or "us", right after the stamps, is their fraction of a second."""
    if layout.stamp is None or layout.stamp + 1 not in layout.numbers[:-1]:
        return layout
    unit_s = seconds_in(header.label(layout.stamp + 1).name)
    cells = [row[layout.stamp : layout.stamp + 2] for row in rows if len(row) > layout.stamp + 1]
    if not unit_s or any(
        re.search(r":\d\d[.,]\d", stamp) or unit_s * (number_in(fraction) or 0) >= 1
        for stamp, fraction in cells
    ):
        return layout
    numbers = [place for place in layout.numbers if place != layout.stamp + 1]
    return replace(layout, numbers=numbers, fraction_unit_s=unit_s)


def _numbers(rows: list[list[str]], dialect: Dialect, layout: Layout) -> np.ndarray:
    """The numeric columns of the whole rows among these."""
    whole = (row for row in rows if len(row) > layout.numbers[-1])
    values = [[number_in(row[k], dialect.thousands) for k in layout.numbers] for row in whole]
    numbers = [[math.nan if value is None else value for value in row] for row in values]
    return np.array(numbers).reshape(-1, len(layout.numbers))


class _Body:
    """The lines from the table's start on, less a last one that was cut short."""

    def __init__(self, inlet: Inlet, lines: Lines, dialect: Dialect, layout: Layout) -> None:
        self._inlet = inlet
        self._lines = lines
        self._dialect = dialect
        self._layout = layout
        self.cut_line = 0

    def batches(self) -> Iterator[tuple[list[str], int]]:
        """Yield lines, and the number of the first."""
        done = 0
        recent: list[str] = []
        for batch in self._lines.batches():
            skipped = max(self._layout.start - done, 0)
            if self._lines.is_unended and self._is_cut(batch[0], recent):
                self.cut_line = done + 1
            elif body := batch[skipped:]:
                yield body, done + skipped + 1
                recent = (recent + body[-50:])[-50:]
            done += len(batch)
            self._inlet.on_scan(self._inlet.stream.tell() / (self._inlet.size or 1))

    def _is_cut(self, line: str, earlier: list[str]) -> bool:
        """Many whole files lack the last line end, so the line must also be short of something."""
        cells = self._dialect.split(line)
        last = self._layout.numbers[-1]
        if not earlier or not re.match(r"[\s\"',;|]*(?:[-+.]?\d|[-+.]$)", line):
            return False
        if len(cells) <= last or (cells[last] and number_in(cells[last]) is None):
            return True
        rows = [row for row in map(self._dialect.split, earlier) if len(row) > last]
        shapes = {_shape(row[last]) for row in rows}
        return len(rows) >= 10 and len(shapes) == 1 and _shape(cells[last]) < shapes.pop()


def _shape(cell: str) -> int:
    """The length of a number from its decimal mark on, which a fixed format keeps constant."""
    return len(cell.lstrip("+-0123456789"))


def _notes(parser: RowParser, stated_rows: int | None, has_axis: bool) -> Iterator[str]:
    if parser.bad_values.count:
        yield (
            f"{parser.bad_values.count} value(s) are missing, out of range or unreadable, the first"
            f" on line {parser.bad_values.first_line}: read as not a number"
        )
    if parser.interruptions.count:
        outcome = "skipped" if has_axis else "each break is read as one sample that is not a number"
        yield (
            f"{parser.interruptions.count} line(s) within the table are not data, the first"
            f" being line {parser.interruptions.first_line}: {outcome}"
        )
    if parser.footer.count > _LONGEST_FOOTER_LINES:
        yield (
            f"the {parser.footer.count} lines from line {parser.footer.first_line} on do not"
            " continue the table: not read"
        )
    if stated_rows is not None and parser.rows < stated_rows:
        yield f"it may be cut off: it has {parser.rows} of the {stated_rows} rows that it states"
