# SPDX-License-Identifier: GPL-3.0-or-later
"""Cab signals sent as so many pulses a minute, on one carrier or two."""

from __future__ import annotations

from dataclasses import dataclass

from ... import _native
from ..coded import CodedRecord, coded_family, read_tables
from ..family import Column


@dataclass(frozen=True)
class RateCodeRecord(CodedRecord):
    pulses_per_min: float | None
    low_v: float | None
    second_amplitude_v: float | None
    second_carrier_hz: float | None
    second_pulses_per_min: float | None
    second_duty: float | None
    second_reason: str | None


FAMILY = coded_family(
    name="rate-code",
    package=__name__,
    receiver=_native.RateCodeReceiver,
    generator=_native.RateCodeGenerator,
    make_record=RateCodeRecord,
    columns=(Column("pulses_per_min", "a minute", 8, ".1f"), Column("duty", "duty", 5, ".2f")),
    half_band_hz=lambda _: 15,
    read_data=lambda data: read_tables(data, ("carriers", "codes")),
)
