# SPDX-License-Identifier: GPL-3.0-or-later
"""The ALSN family: cab signals sent as pulses of a carrier."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _native
from ...errors import TrcError
from ..family import Column, Family


@dataclass(frozen=True)
class AlsnElement:
    """One pulse or gap of a code."""

    kind: str  # "pulse" or "gap"
    length_ms: float | None
    nominal_ms: float


@dataclass(frozen=True)
class AlsnRecord:
    """One reading. docs/alsn.md explains each field."""

    start: float
    end: float
    code: str
    aspect: str
    reason: str | None
    nearest_code: str | None
    transmitter: str | None
    amplitude: float | None
    carrier_hz: float | None
    period_ms: float | None
    elements: list[AlsnElement]
    margin_nats: float | None
    noise_v: float | None
    mains_hz: float | None
    mains_v: float | None
    impulses: int


def _make_record(elements: list[dict[str, Any]], **fields: Any) -> AlsnRecord:
    return AlsnRecord(elements=[AlsnElement(**element) for element in elements], **fields)


def _read_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """The timings of a definition. Without them, those of KPTSh-5 and KPTSh-7 hold."""
    if unknown := [key for key in data if key != "timings"]:
        raise TrcError(f"the data of family alsn are its timings, not {unknown[0]!r}")
    if "timings" not in data:
        return {}
    timings = data["timings"]
    if not isinstance(timings, dict) or not all(isinstance(c, dict) for c in timings.values()):
        raise TrcError("timings must map each transmitter to its codes")
    for transmitter, codes in timings.items():
        for code, lengths in codes.items():
            if not isinstance(lengths, list) or any(type(x) not in (int, float) for x in lengths):
                raise TrcError(f"timings of {transmitter} {code} must be a list of seconds")
    return {
        "timings": {
            str(transmitter): {str(code): lengths for code, lengths in codes.items()}
            for transmitter, codes in timings.items()
        }
    }


FAMILY = Family(
    name="alsn",
    package=__name__,
    role="cab",
    receiver=_native.AlsnReceiver,
    generator=_native.AlsnGenerator,
    make_record=_make_record,
    required=("carrier", "level"),
    columns=(
        Column("code", "code", 10),
        Column("aspect", "aspect", 10),
        Column("transmitter", "transmitter", 11),
        Column("amplitude", "signal V", 9, ".4g"),
        Column("carrier_hz", "carrier Hz", 10, ".2f"),
        Column("reason", "reason", 14),
    ),
    state_field="aspect",
    code_field="code",
    codes=lambda _: ("none", "red-yellow", "yellow", "green"),
    restrictive={"code": "none", "aspect": "red"},
    carriers_hz=lambda _: (25.0, 50.0, 75.0),
    half_band_hz=lambda _: 12.5,  # half way to the next carrier
    read_data=_read_data,
)
