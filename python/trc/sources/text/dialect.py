# SPDX-License-Identifier: GPL-3.0-or-later
"""How a table separates its cells and writes its decimals."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import TrcError
from .cells import Kind, kind_of

BLANKS = " "
# Where two read the rows equally well, the earlier wins.
SEPARATORS = ("\t", ";", "|", BLANKS, ",")
_SAMPLE_LINES = 120
_SAMPLE_CHARS = 1 << 15
_WHOLE, _FRACTION = re.compile(r"[+-]?\d+"), re.compile(r"\d+(?:[eE][+-]?\d+)?")
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Dialect:
    separator: str
    thousands: str = ""
    has_decimal_commas: bool = False

    @property
    def splits_at_decimals(self) -> bool:
        """Whether the comma does both jobs, as a careless export writes it: 0,001,1,25."""
        return self.separator == "," and self.has_decimal_commas

    def split(self, line: str) -> list[str]:
        if self.separator == BLANKS:
            return [(quoted or bare).strip() for quoted, bare in _BLANK_SEPARATED.findall(line)]
        if '"' in line:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        cells = [cell.strip() for cell in cells]
        if self.splits_at_decimals and _are_halves(halves := filled(cells)):
            return [f"{a}.{b}" for a, b in zip(halves[::2], halves[1::2], strict=True)]
        return cells

    def kinds(self, cells: list[str]) -> tuple[Kind, ...]:
        return tuple(kind_of(cell, self.thousands) for cell in filled(cells))


def filled(cells: list[str]) -> list[str]:
    """The cells without the empty ones at the end."""
    length = len(cells)
    while length and not cells[length - 1]:
        length -= 1
    return cells[:length]


def _are_halves(cells: list[str]) -> bool:
    return (
        len(cells) % 2 == 0
        and all(map(_WHOLE.fullmatch, cells[::2]))
        and all(map(_FRACTION.fullmatch, cells[1::2]))
    )


def find_dialect(lines: list[str]) -> Dialect:
    """The dialect in which most of the last lines' digits belong to numbers or times."""
    sample: list[str] = []
    chars = 0
    for line in reversed(lines):
        if len(sample) == _SAMPLE_LINES or chars > _SAMPLE_CHARS:
            break
        if re.search(r"\d", line):
            sample.insert(0, line)
            chars += len(line)
    separator = max(SEPARATORS, key=lambda each: _score(Dialect(each), sample))
    dialect = Dialect(separator)
    split = [filled(dialect.split(line)) for line in sample]
    rows = [row for row in split if row and re.match(r"[+-]?[.,]?\d|$", row[0])] or split
    if rows and all(len(row) == 1 for row in rows):
        return _single_column(lines, [row[0] for row in rows])
    if separator == "," and rows and all(map(_are_halves, rows)):
        is_split = _has_split_decimals(lines, rows)
        return replace(dialect, has_decimal_commas=bool(is_split))
    return _with_marks(dialect, [cell for row in rows for cell in row])


def _score(dialect: Dialect, lines: list[str]) -> int:
    """The digits read as values, in lines that do not begin as a remark does."""
    score = 0
    rows = [dialect.split(line) for line in lines]
    dialect = _with_marks(dialect, [cell for row in rows if len(row) > 1 for cell in row])
    for line, cells in zip(lines, rows, strict=True):
        kinds = dialect.kinds(cells)
        digits = sum(
            len(re.findall(r"\d", cell))
            for cell, kind in zip(cells, kinds, strict=False)
            if kind is not Kind.TEXT
        )
        # Blanks find numbers in any sentence, and also split what other separators pad.
        is_prose = dialect.separator == BLANKS and kinds[:1] == (Kind.TEXT,)
        is_padding = dialect.separator == BLANKS and re.search(r"[;|]|,\s|\s,", line)
        score += 0 if is_padding else digits // 4 if is_prose else digits
    return score * (19 if dialect.separator == BLANKS and "," not in "".join(lines) else 20)


def _single_column(lines: list[str], cells: list[str]) -> Dialect:
    """Lines such as 12,5 are one column with a decimal comma, or two of whole numbers."""
    with_commas = [cell.split(",") for cell in cells if "," in cell]
    if len(with_commas) == len(cells) and all(map(_are_halves, with_commas)):
        is_quoted = any(line.startswith('"') for line in lines[-3:])
        is_decimal = is_quoted or _has_split_decimals(lines, with_commas)
        if is_decimal is None:
            raise TrcError(
                f"lines such as {cells[0]!r} may be one column with a decimal comma, or two:"
                " put a line above them that names the column, or both"
            )
        if not is_decimal:
            return Dialect(",")
    # The separator still matters to the header's lines.
    unused = next(each for each in ",;\t" if not any(each in cell for cell in cells))
    separator = next((each for each in "\t;" if any(each in line for line in lines)), unused)
    return _with_marks(Dialect(separator), cells)


def _has_split_decimals(lines: list[str], rows: list[list[str]]) -> bool | None:
    """Whether these pairs of whole numbers are the halves of decimals; None when nothing tells."""
    wholes = [cell for row in rows for cell in row[::2]]
    fractions = [cell for row in rows for cell in row[1::2]]
    names = next((line for line in reversed(lines) if re.search(r"[^\W\d_eE]", line)), "")
    named_columns = len(filled(Dialect(",").split(names)))
    is_padded = any(re.match(r"0\d", cell) for cell in fractions)
    if "-0" in wholes or any(re.search("[eE]", cell) for cell in fractions):
        return True
    if named_columns == len(rows[-1]) and not is_padded:
        return False
    if is_padded and not any(re.match(r"0\d", cell) for cell in wholes):
        return True
    firsts = [float(row[0]) for row in rows]
    if all(a < b for a, b in pairwise(firsts)):
        return False
    return True if 2 * named_columns == len(rows[-1]) else None


def _with_marks(dialect: Dialect, cells: list[str]) -> Dialect:
    """Settle what commas and points mean within a cell."""
    with_commas = [cell for cell in cells if re.fullmatch(r"[+-]?[\d.]+,[\d.,]+(?:[eE].*)?", cell)]
    with_points = [cell for cell in cells if re.fullmatch(r"[+-]?\d*\.\d+(?:[eE].*)?", cell)]
    is_grouped = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?").fullmatch
    has_both = any("." in cell for cell in with_commas)
    if with_commas and all(map(is_grouped, with_commas)) and (has_both or with_points):
        return replace(dialect, thousands=",")
    has_decimal_commas = bool(with_commas) and dialect.separator != ","
    has_groups = any(re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+,\d+", c) for c in with_commas)
    thousands = "." if has_groups else ""
    return replace(dialect, thousands=thousands, has_decimal_commas=has_decimal_commas)
