# SPDX-License-Identifier: GPL-3.0-or-later
"""Track circuits whose carrier is shifted up and down, at a frequency that may be a code."""

from __future__ import annotations

from dataclasses import dataclass

from ... import _native
from ..coded import CodedRecord, coded_family, read_tables
from ..family import Column, Keywords


@dataclass(frozen=True)
class ShiftedCarrierRecord(CodedRecord):
    state: str
    evidence_nats: float


def _spell(code: str) -> str:
    """With a decimal, also where the file says 18."""
    return f"{code}.0" if code.isdigit() else code


def _half_band_hz(keywords: Keywords) -> float:
    return float(keywords["shift"] + max(float(code[0]) for code in keywords["codes"]))


FAMILY = coded_family(
    name="shifted-carrier",
    package=__name__,
    role="track",
    receiver=_native.ShiftedCarrierReceiver,
    generator=_native.ShiftedCarrierGenerator,
    make_record=ShiftedCarrierRecord,
    columns=(Column("modulation_hz", "keying Hz", 9, ".2f"), Column("state", "state", 8)),
    state_field="state",
    restrictive={"state": "occupied", "code": None, "indication": None, "aspect": "red"},
    half_band_hz=_half_band_hz,
    read_data=lambda data: read_tables(data, ("carriers", "codes"), _spell),
)
