# SPDX-License-Identifier: GPL-3.0-or-later
"""What one cell of a table holds."""

from __future__ import annotations

import math
import re
from enum import Enum

from ..units import seconds_in, volts_in
from .clock import is_date, is_stamp

_MARKED_MISSING = re.compile(
    r"[+-]?(?:nan|inf(?:inity)?|∞|1\.#\w+)|#?n/?a|null|none|-+|\++|\*+|#+|#[\w/]+[!?]|\?+"
    r"|[+-]?(?:over(?:load|flow|range)?|under(?:flow|range)?|ovr|ol|burnout|error)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"([+-]?) ?((?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?)", re.ASCII)
_UNIT = re.compile(r"(?<=[\d. ])[^\W\d_]{1,7}$")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)['\u2019\u00a0\u202f](?=\d{3})")
# A spreadsheet may write a negative number as (1.5) or 1.5-, and an Asian one in wide digits.
_ACCOUNTING_MINUS = re.compile(r"^\(([\d.]+)\)$|^([\d.]+)-$")
_PLAIN_SIGNS = {ord(sign) + 0xFEE0: sign for sign in "0123456789.+-"}
_PLAIN_SIGNS |= {ord(","): ".", ord("\N{MINUS SIGN}"): "-"}
_LONGEST_CHARS = 100


class Kind(Enum):
    EMPTY = 0
    NUMBER = 1
    STAMP = 2
    DATE = 3
    TEXT = 4


def unit_of(cell: str) -> str:
    """The unit written after a number, as in "1.5 mV"."""
    match = _UNIT.search(cell)
    return match[0] if match and (volts_in(match[0]) or seconds_in(match[0])) else ""


def number_in(cell: str, thousands: str = "") -> float | None:
    """The cell's number, in volts or seconds if it has a unit; NaN for a mark such as "over".

    A comma is a decimal mark unless `thousands` says that it groups digits.
    """
    if len(cell) > _LONGEST_CHARS:
        return None
    if _MARKED_MISSING.fullmatch(cell):
        return math.nan
    if cell.endswith(","):
        return None
    text = cell.replace(thousands, "") if thousands else cell
    text = _SPACED_THOUSANDS.sub("", text.translate(_PLAIN_SIGNS))
    text = _ACCOUNTING_MINUS.sub(r"-\1\2", text)
    if unit := unit_of(text):
        text = text.removesuffix(unit)
    match = _NUMBER.fullmatch(text.strip())
    if not match:
        return None
    size = (volts_in(unit) or seconds_in(unit) or 1.0) if unit else 1.0
    return size * float(match[1] + match[2].lower().replace("d", "e"))


def kind_of(cell: str, thousands: str = "") -> Kind:
    if not cell:
        return Kind.EMPTY
    if len(cell) > _LONGEST_CHARS:
        return Kind.TEXT
    if number_in(cell, thousands) is not None:
        return Kind.NUMBER
    if is_stamp(cell):
        return Kind.STAMP
    return Kind.DATE if is_date(cell) else Kind.TEXT
