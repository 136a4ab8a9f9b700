# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a COMTRADE data file: a number, a time, the analog values and the status bits."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .columns import Columns, stored_columns
from .inlet import Inlet
from .samples import CutOff
from .text import detect_encoding
from .text.lines import Lines
from .timed import Axis

_VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_NO_TIME = 0xFFFFFFFF
_FIRST_TEXT_ROWS = re.compile(rb" *1, *0(?:, *-?\d+)+\s+2, *[1-9]\d+(?:, *-?\d+)+\s+3, *[1-9]\d+,")
_HEAD_ROWS = 100


@dataclass(frozen=True)
class Table:
    """`numbers` and `values` give rows from and to. A value that is marked as missing is NaN."""

    rows: int
    numbers: Callable[[int, int], np.ndarray]
    times: Axis
    values: Callable[[int, int], np.ndarray]
    lacks_rows: bool
    notes: list[str]


def looks_like_data(head: bytes) -> bool:
    """Rows that count from 1, of some width."""
    counts = [number.to_bytes(4, "little") for number in range(1, 5)]
    is_binary = any(
        all(head.startswith(count, k * row_bytes) for k, count in enumerate(counts))
        for row_bytes in range(10, 1024, 2)
    )
    return is_binary or _FIRST_TEXT_ROWS.match(head) is not None


def read_table(inlet: Inlet, data: IO[bytes], configuration: Any) -> Table:
    kind, stated_rows = configuration.ft.upper(), configuration.sample_rates[-1][1]
    if kind != "ASCII" and kind not in _VALUE_TYPES:
        raise TrcError(f"its configuration states the unknown type of data {configuration.ft!r}")
    read_rows = _text_rows if kind == "ASCII" else _binary_rows
    stored = read_rows(inlet, data, configuration)
    if not stored.rows:
        raise CutOff(f"its data hold no whole row of {kind} samples")

    def column(place: int, start: int, stop: int) -> np.ndarray:
        stop, step = min(stop, stored.rows), limits.block_frames(stored.count)
        spans = ((first, min(first + step, stop)) for first in range(start, stop, step))
        return np.concatenate([stored.read(*span)[:, place].copy() for span in spans])

    numbers = partial(column, 0)
    first, last = numbers(0, _HEAD_ROWS), numbers(stored.rows - 1, stored.rows)[0]
    is_counted = len(first) < 2 or np.mean(np.diff(first) == 1) >= 0.5
    if not is_counted and stored.rows != stated_rows:
        raise TrcError(
            f"its data do not fit its configuration, which states {stated_rows} rows of {kind}"
            f" with {configuration.analog_count} analog and {configuration.status_count} status"
            " channels"
        )
    rows, notes = stored.rows, []
    if 0 < stated_rows < rows:
        is_continued = last - first[0] + 1 == rows
        outcome = "read too" if is_continued else "not read"
        notes.append(f"{rows - stated_rows} row(s) follow the {stated_rows} it states: {outcome}")
        rows = rows if is_continued else stated_rows
    times = Axis(
        lambda *span: column(1, *span) * (configuration.timemult or 1),
        "ns" if configuration.time_base < 1e-7 else "us",
    )
    lacks_rows = max(rows, last - first[0] + 1) < stated_rows
    return Table(rows, numbers, times, lambda *span: stored.read(*span)[:, 2:], lacks_rows, notes)


def _binary_rows(inlet: Inlet, data: IO[bytes], configuration: Any) -> Columns:
    count = configuration.analog_count
    value = np.dtype(_VALUE_TYPES[configuration.ft.upper()])
    status_words = math.ceil(configuration.status_count / 16)
    row = np.dtype(
        [("n", "<u4"), ("t", "<u4"), ("x", value, (count,)), ("s", "<u2", (status_words,))]
    )
    offset = data.tell()
    rows = (data.seek(0, 2) - offset) // row.itemsize
    stored = stored_columns(data, offset, row, (rows, 1))
    # The revision of 1991 marks a missing value as -1, which every alternating signal also has.
    missing = -3.4e38 if value.kind == "f" else np.iinfo(value.str).min

    def read(start: int, stop: int) -> np.ndarray:
        records = stored.read(start, stop)[:, 0]
        table = np.empty((len(records), 2 + count))
        with np.errstate(invalid="ignore"):
            table[:, 0], table[:, 1], table[:, 2:] = records["n"], records["t"], records["x"]
            table[:, 2:][records["x"] <= missing] = np.nan
        table[records["t"] == _NO_TIME, 1] = np.nan
        return table

    return Columns(rows, 2 + count, np.dtype(float), read)


def _text_rows(inlet: Inlet, data: IO[bytes], configuration: Any) -> Columns:
    width = 2 + configuration.analog_count
    offset = data.tell()
    encoding = detect_encoding(data.read(4096))
    size = data.seek(0, 2)
    if encoding is None and size > offset:
        raise TrcError("its configuration states ASCII data, and the data are binary")
    lines = Lines(data, encoding or "ascii", offset)
    mark = 999_999 if configuration.rev_year == "1991" else 99_999
    marks = [math.nan if each.cmax > mark else mark for each in configuration.analog_channels]
    stated_rows = configuration.sample_rates[-1][1]
    rows = 0

    def pieces() -> Iterator[bytes]:
        nonlocal rows
        for batch in lines.batches():
            table = _parsed([line for line in batch if line.strip()], width)
            if lines.is_unended and len(table) and max(rows + 1, table[0, 0]) < stated_rows:
                return  # cut, perhaps within a number
            table[:, 2:][table[:, 2:] == marks] = np.nan
            rows += len(table)
            inlet.on_scan(data.tell() / max(size, 1))
            yield table.tobytes()

    file = inlet.unpack(pieces())
    return stored_columns(file, 0, np.dtype(float), (rows, width))


def _parsed(lines: list[str], width: int) -> np.ndarray:
    """A line without a number is dropped, and leaves a hole in the count."""
    if lines:
        with contextlib.suppress(ValueError):
            return np.loadtxt(lines, delimiter=",", usecols=range(width), comments=None, ndmin=2)
    table = np.full((len(lines), width), np.nan)
    for row, line in zip(table, lines, strict=True):
        cells = line.split(",")
        # In a line that is short of cells, a value could be taken for another channel's.
        for k, cell in enumerate(cells[: width if len(cells) >= width else 2]):
            with contextlib.suppress(ValueError):
                row[k] = float(cell)
    return table[np.isfinite(table[:, 0])]
