# SPDX-License-Identifier: GPL-3.0-or-later
"""Cab signals sent as steady tones, one or several at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ... import _native
from ..coded import CodedRecord, coded_family, read_tables
from ..family import Keywords

_KEYED = "-keyed"


@dataclass(frozen=True)
class CodeTone:
    frequency_hz: float
    amplitude_v: float


@dataclass(frozen=True)
class ToneCodeRecord(CodedRecord):
    tones: list[CodeTone]


def _make_record(tones: list[dict[str, Any]], **fields: Any) -> ToneCodeRecord:
    return ToneCodeRecord(tones=[CodeTone(**tone) for tone in tones], **fields)


def _codes(keywords: Keywords) -> tuple[str | None, ...]:
    """A keyed tone outlasts any window, so only the indication shows it."""
    return (None, *(code[0] for code in keywords["codes"] if not code[0].endswith(_KEYED)))


def _tones_hz(keywords: Keywords) -> list[float]:
    chords = (code[0].removesuffix(_KEYED).split("+") for code in keywords["codes"])
    return sorted({float(tone) for chord in chords for tone in chord})


FAMILY = coded_family(
    name="tone-code",
    package=__name__,
    receiver=_native.ToneCodeReceiver,
    generator=_native.ToneCodeGenerator,
    make_record=_make_record,
    required=("level",),
    codes=_codes,
    carriers_hz=_tones_hz,
    half_band_hz=lambda _: 15,
    read_data=lambda data: read_tables(data, ("codes",)),
)
