# SPDX-License-Identifier: GPL-3.0-or-later
"""Cab signals sent as two words, whose bits step a carrier's phase."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _native
from ..coded import CodedRecord, coded_family, read_tables
from ..family import Column


@dataclass(frozen=True)
class PhaseStepRecord(CodedRecord):
    steps_deg: str | None


def _read_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """Without a list of codes, every pair of words is one."""
    tables = read_tables(data, ("carriers", "words", "codes"))
    values = range(min(len(tables["words"]), 32))
    pairs = [(f"{first}/{second}", "", "", 0.0) for first in values for second in values]
    return tables | {"codes": tables["codes"] or pairs}


FAMILY = coded_family(
    name="phase-step",
    package=__name__,
    receiver=_native.PhaseStepReceiver,
    generator=_native.PhaseStepGenerator,
    make_record=PhaseStepRecord,
    columns=(Column("modulation_hz", "baud", 6, ".2f"),),
    half_band_hz=lambda keywords: keywords["baud"],
    read_data=_read_data,
)
