# SPDX-License-Identifier: GPL-3.0-or-later
"""One record, three ways to write it: a readable table, JSON lines and CSV."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TextIO

import click

from .systems import Column

Fields = Mapping[str, Any]
Writer = Callable[[Fields], None]

FORMATS = ("table", "jsonl", "csv")
TIME_COLUMNS = (Column("start", "start s", 9, ".2f"), Column("end", "end s", 9, ".2f"))
_COLOURS = {
    "clear": "green",
    "occupied": "red",
    "green": "green",
    "yellow": "yellow",
    "red-yellow": "red",
    "red": "red",
}

# Nested records are dataclasses, which vars() turns into objects.
to_json: Callable[[Any], str] = json.JSONEncoder(
    default=vars, allow_nan=False, check_circular=False
).encode


def make_writer(form: str, stream: TextIO, columns: Sequence[Column]) -> Writer:
    """A function that writes one record's fields, such as `vars(record)`.

    The table shows `columns`; JSON and CSV have every field.
    """
    if form == "table":
        return _TableWriter(stream, columns)
    if form == "csv":
        return _CsvWriter(stream)

    def write_json(fields: Fields) -> None:
        stream.write(to_json(fields) + "\n")

    return write_json


class _TableWriter:
    """Fixed widths, so that rows can be printed as they come."""

    def __init__(self, stream: TextIO, columns: Sequence[Column]) -> None:
        self._stream = stream
        self._columns = columns
        self._coloured = stream.isatty()
        self._has_header = False

    def __call__(self, fields: Fields) -> None:
        if not self._has_header:
            self._write_row([column.title for column in self._columns])
            self._has_header = True
        self._write_row([_cell(fields.get(column.field), column) for column in self._columns])

    def _write_row(self, texts: list[str]) -> None:
        cells = []
        for text, column in zip(texts, self._columns, strict=True):
            cell = text.rjust(column.width) if column.spec else text.ljust(column.width)
            colour = _COLOURS.get(text) if self._coloured else None
            cells.append(click.style(cell, fg=colour) if colour else cell)
        self._stream.write("  ".join(cells).rstrip() + "\n")


def _cell(value: Any, column: Column) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "".join(c if c.isprintable() else " " for c in format(value, column.spec))


class _CsvWriter:
    """The first record names the columns; a later one may leave some empty."""

    def __init__(self, stream: TextIO) -> None:
        self._rows = csv.writer(stream, lineterminator="\n")
        self._names: list[str] = []

    def __call__(self, fields: Fields) -> None:
        if not self._names:
            self._names = list(fields)
            self._rows.writerow(self._names)
        self._rows.writerow([_csv_value(fields.get(name)) for name in self._names])


def _csv_value(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return value if value is None or type(value) in (int, float) else to_json(value)
