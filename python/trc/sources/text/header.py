# SPDX-License-Identifier: GPL-3.0-or-later
"""What the lines above a table, and the cells beside it, say of its columns and its rate."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from ...errors import TrcError
from ..units import (
    INTERVAL_KEY,
    RATE_KEY,
    Label,
    base_unit,
    fold,
    hertz_in,
    is_unit,
    seconds_in,
    volts_in,
)
from .cells import Kind, kind_of, number_in, unit_of
from .dialect import BLANKS, SEPARATORS, Dialect, filled
from .layout import Layout

# Settings beside the data stand in its first rows.
_ROWS_WITH_SETTINGS = 30
_ROWS_WITH_LABELS = 6
_LONGEST_SETTING_CHARS = 1000
_KEY = rf"(?<![^\W_])(?:(?P<rate>{RATE_KEY}|^\W*rate)|{INTERVAL_KEY}|^\W*(?:interval|increment))"
_KEY_UNIT = (
    r"(?:[ _]*[(\[](?P<bracketed>[^()\[\]]{1,12})[)\]]|(?:_|, ?| in )(?P<joined>[^\W\d_]{1,4}))?"
)
_TIME_UNIT_KEY = re.compile(r"(?:horizontal|time|h|x)[ _]?units?(?:_label)?\W*")
_VALUE_UNIT_KEY = re.compile(r"(?:vertical|v|y)?[ _]?unit(?:s|id|_label)?\W*")
_NAME_KEY = re.compile(
    r"(?:(?:trace|channel|signal)[ _]?(?:name|title)s?|source|labels?|ch|channel)\W*"
)
_DECIMATION = re.compile(r"decimation\W+([1-9]\d{0,8})\W*")
_LENGTH = re.compile(
    r"(?:record length|number of (?:data points|frames)|^\W*samples)\W+(?:analog:)?"
    r"(\d{1,15}(?:\.\d+)?(?:e\+?\d\d?)?)"
)
_UNREADABLE = {
    r"values on dB scale": "its values are in decibels, which lose the sign: export them as linear",
    r"on alternate lines": "its channels are on alternate lines: export them on the same line",
}


class Header:
    def __init__(self, lines: list[str], rows: list[list[str]], dialect: Dialect, layout: Layout):
        self._dialect = dialect
        self._layout = layout
        self._lines = [line for line in lines[: layout.start] if line.strip(' \t,;|"')]
        self._table = [row for row in rows[layout.start :][:_ROWS_WITH_SETTINGS] if any(row)]
        beside = [
            ["" if k in layout.numbers else cell for k, cell in enumerate(row)]
            for row in self._table
        ]
        self._rows = [row for row in rows[: layout.start] if any(row)] + beside
        self._texts = [line[:_LONGEST_SETTING_CHARS] for line in self._lines]
        self._texts += ["\t".join(row)[:_LONGEST_SETTING_CHARS] for row in beside]
        for pattern, cause in _UNREADABLE.items():
            if any(re.search(pattern, text, re.IGNORECASE) for text in self._texts):
                raise TrcError(cause)
        self._names, self._units = self._label_rows()

    def is_named(self, place: int) -> bool:
        return bool(_cell(self._names, place))

    def label(self, place: int) -> Label:
        """The name and unit of a column. Values that carry a unit are read in volts or seconds."""
        label = Label.parse(_cell(self._names, place))
        if unit := _cell(self._units, place).strip("()[] -"):
            label = replace(label, unit=unit)
        own_unit = next(filter(None, (unit_of(_cell(row, place)) for row in self._table)), "")
        if own_unit:
            return replace(label, unit="s" if seconds_in(own_unit) else base_unit(own_unit))
        return label

    def title(self, place: int) -> str:
        """A column's name, with any brackets that hold no unit, as in "V(rail)"."""
        text = _cell(self._names, place)
        if not text:
            stated = self._settings(_NAME_KEY, place)
            text = next((name for name in stated if kind_of(name) is Kind.TEXT), "")
        label = Label.parse(text)
        return "".join(filter(str.isprintable, label.name if is_unit(label.unit) else text[:200]))

    def ends_with_damaged_row(self) -> bool:
        """Whether the last line above the table has its width, a value, and no word to begin it."""
        row = self._dialect.split(self._lines[-1]) if self._lines else []
        kinds = self._dialect.kinds(row)
        has_value = any(kind in (Kind.NUMBER, Kind.STAMP) for kind in kinds)
        has_digit_first = bool(row) and re.match(r"\W?\d", row[0]) is not None
        is_labels = bool(self._names) and row in (self._names, self._units)
        return len(kinds) == self._layout.width and has_value and has_digit_first and not is_labels

    def time_unit(self) -> str:
        return next((unit for unit in self._settings(_TIME_UNIT_KEY, None) if seconds_in(unit)), "")

    def value_unit(self, place: int) -> str:
        return next((unit for unit in self._settings(_VALUE_UNIT_KEY, place) if volts_in(unit)), "")

    def stated_rows(self) -> int | None:
        matches = (_LENGTH.search(fold(text)) for text in self._texts)
        return next((round(float(match[1])) for match in matches if match), None)

    def rate_hz(self) -> float | None:
        """The rate that the file states, unless it states several."""
        rates_hz = [rate for rate in (*self._rates_in_lines(), *self._rates_in_columns()) if rate]
        # L-Card's LGraph states the converter's rate, and how many samples make one row.
        if any(re.match(r"\W*input rate", fold(text)) for text in self._texts):
            factors = (_DECIMATION.fullmatch(fold(text)) for text in self._texts)
            factor = next((int(match[1]) for match in factors if match), 1)
            rates_hz = [rate / factor for rate in rates_hz]
        if not rates_hz or max(rates_hz) > 1.01 * min(rates_hz):
            return None
        # Of a rate and its rounded inverse, the exact one is the shorter.
        return min((float(f"{rate:.12g}") for rate in rates_hz), key=lambda rate: len(repr(rate)))

    def _label_rows(self) -> tuple[list[str], list[str]]:
        """The row of names and the row of units, which are the last two above the table.

        A ruler, a remark or a damaged row may lie between them and the table.
        """
        upwards = [*map(self._split_labels, self._lines[: -_ROWS_WITH_LABELS - 1 : -1]), [], []]
        nearest = next((k for k, row in enumerate(upwards) if self._are_sure_labels(row)), 0)
        if any(self._are_names(row) and self._is_full(row) for row in upwards[:nearest]):
            nearest = 0
        last, before = upwards[nearest : nearest + 2]
        if self._are_units(last):
            is_setting = any(re.search(r"^source$|[:=]$", fold(cell)) for cell in before[:1])
            return (before if self._are_names(before) and not is_setting else last), last
        if not self._are_names(last):
            return [], []
        return last, before if self._are_units(before) and len(before) >= len(last) else []

    def _is_full(self, row: list[str]) -> bool:
        cells = (_cell(row, k) for k in self._layout.numbers)
        return all(kind_of(cell) is Kind.TEXT and re.search(r"[^\W\d_]", cell) for cell in cells)

    def _are_sure_labels(self, row: list[str]) -> bool:
        labels = (Label.parse(_cell(row, k)) for k in self._layout.numbers)
        is_setting = any(re.search(r"units?\W*$|[:=]$", fold(cell)) for cell in row[:1])
        return self._is_full(row) and not is_setting and any(is_unit(each.unit) for each in labels)

    def _are_units(self, row: list[str]) -> bool:
        cells = [cell for k in self._layout.numbers if (cell := _cell(row, k))]
        is_lettered = [cell.upper() for cell in cells[-2:]] in (["A", "B"], ["T", "V"], ["T", "A"])
        units = sum(map(is_unit, cells))
        has_time_name = any(Label.parse(cell).is_time and not is_unit(cell) for cell in cells)
        return units > 0 and 2 * units >= len(cells) and not is_lettered and not has_time_name

    def _are_names(self, row: list[str]) -> bool:
        """A setting and its values are not, though a scope may number its channels."""
        cells = [_cell(row, k) for k in self._layout.numbers]
        if any(kind_of(cell) in (Kind.STAMP, Kind.DATE) for cell in cells):
            return False
        numbers = [cell for cell in cells if kind_of(cell) is Kind.NUMBER and cell.strip("-")]
        if not numbers:
            return any(cells) and len(row) > self._layout.numbers[-1] - 1
        has_axis = any(Label.parse(cell).is_time for cell in row)
        is_setting = re.search(_KEY, fold(row[0]))
        return has_axis and not is_setting and all(re.fullmatch(r"\d", cell) for cell in numbers)

    def _split_labels(self, line: str) -> list[str]:
        """Names may follow a comment mark, hold blanks, or have a separator of their own."""
        line = re.sub(r"^\s*(?:[#%]+|//)\s*(?=[\w\"(\[])", "", line)
        width = self._layout.width
        if self._dialect.separator != BLANKS:
            cells = self._dialect.split(line)
            if len(cells) > 1 or width == 1:
                return cells
        splits = [Dialect(separator).split(line) for separator in SEPARATORS if separator != BLANKS]
        splits.append(re.split(r"\s{2,}", line.strip()))
        splits.append(
            re.findall(r"[^\s(\[]+(?: \d\b)?(?:\s*[(\[][^)\]]*[)\]])?|\S+", line[:10_000])
        )
        fitting = next((cells for cells in splits if len(cells) == width), None)
        # Of names that cannot be matched to columns, the first may still give the time's unit.
        first = [cell for cell in splits[-1][:1] if Label.parse(cell).is_time]
        return fitting or (first and first + [""] * (width - 1))

    def _settings(self, key: re.Pattern[str], place: int | None) -> Iterator[str]:
        """The values of a setting: the one in this column, or else the one after the key."""
        for row in self._rows:
            for k, cell in enumerate(row[: place or len(row)]):
                if key.fullmatch(fold(cell)):
                    # With no column of times, the key may push each value one place on.
                    is_pushed = k == 0 and len(filled(row)) == self._layout.width + 1
                    own = "" if place is None else _cell(row, place + is_pushed)
                    own = own if place or is_pushed else ""
                    yield (own or _cell(row, k + 1)).rpartition(":")[2].strip()

    def _rates_in_lines(self) -> Iterator[float | None]:
        """Statements such as "Sample rate: 5 kHz" and "Delta_X<tab>2,0E-4"."""
        has_commas = self._dialect.has_decimal_commas
        groups = r"[ '\u00a0\u202f]" if has_commas else r"[ ',\u00a0\u202f]"
        mark = r"\." if self._dialect.separator == "," and not has_commas else "[.,]"
        statement = re.compile(
            rf"{_KEY}{_KEY_UNIT}[\s\"':=,;|(]+(?:ch\d:\s*)?\+?"
            rf"(?:(?P<grouped>[1-9]\d{{0,2}}(?:{groups}\d{{3}})+)(?= ?[^\W\d_e])"
            rf"|(?P<number>(?:\d+(?:{mark}\d*)?|\.\d+)(?:e[+-]?\d+)?)(?![\d:]))"
            r"(?: ?[(\[]?(?P<unit>[^\W\d_][^\s\d,;|\"')\]]*)|[\t,;\"]+(?P<next>[^\s\d,;|\"]+))?",
            re.IGNORECASE,
        )
        for text in self._texts:
            for match in statement.finditer(text):
                number = re.sub(r"\D", "", match["grouped"] or "") or match["number"]
                unit = match["unit"] or match["bracketed"] or match["joined"] or ""
                if (
                    not unit
                    and match["next"]
                    and (seconds_in(match["next"]) or hertz_in(match["next"]))
                ):
                    unit = match["next"]
                yield _as_rate_hz(number_in(number), unit, is_rate=bool(match["rate"]))

    def _rates_in_columns(self) -> Iterator[float | None]:
        """A setting named in one row, with its value in the cell below."""
        key = re.compile(_KEY + _KEY_UNIT, re.IGNORECASE)
        for row, below in zip(self._rows, self._rows[1:], strict=False):
            for k, cell in enumerate(row):
                if (match := key.fullmatch(cell)) and number_in(_cell(row, k + 1)) is None:
                    unit = match["bracketed"] or match["joined"] or ""
                    value = _cell(below, k)
                    unit = "s" if seconds_in(unit_of(value)) else unit
                    yield _as_rate_hz(number_in(value), unit, is_rate=bool(match["rate"]))


def _cell(row: list[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _as_rate_hz(value: float | None, unit: str, *, is_rate: bool) -> float | None:
    if value is None or not 1e-30 < value < math.inf:
        return None
    if not unit:
        return value if is_rate else 1 / value
    if size_hz := hertz_in(unit):
        return value * size_hz
    # Loggers call an interval a rate too ("Sample rate: 10 ms"), but "5 MS" counts samples.
    is_count = is_rate and re.fullmatch(r"[kKMG]S", unit)
    size_s = None if is_count else seconds_in(unit.removesuffix("/S").removesuffix("/sample"))
    return 1 / (value * size_s) if size_s else None
