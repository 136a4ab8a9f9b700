# SPDX-License-Identifier: GPL-3.0-or-later
"""Tonal track circuits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _native
from ...errors import TrcError
from ..family import Column, Family


@dataclass
class TrackRecord:
    """One window's reading. docs/track-circuits.md explains each field."""

    start: float
    end: float
    state: str
    reason: str | None
    present: bool
    amplitude: float
    margin_nats: float
    xi_s: float
    xi_f: float
    evidence_nats: float
    carrier_hz: float | None
    modulation_hz: float | None
    noise_v: float | None
    mains_hz: float | None
    mains_v: float | None
    converter_hz: float | None
    converter_v: float | None
    adjacent_hz: float | None
    adjacent_modulation_hz: float | None
    adjacent_v: float | None
    line_hz: float | None
    line_v: float | None
    impulses: int
    impulse_v: float | None


def _read_data(data: Mapping[str, Any]) -> dict[str, Any]:
    for name, values in data.items():
        if name not in ("carriers", "modulations"):
            raise TrcError(f"data may hold carriers and modulations, not {name!r}")
        if not isinstance(values, list) or not all(type(hz) in (int, float) for hz in values):
            raise TrcError(f"{name} must be a list of frequencies in Hz")
    _native.TrackReceiver(**data)  # Refuses frequencies out of range.
    return dict(data)


FAMILY = Family(
    name="trc",
    package=__name__,
    role="track",
    receiver=_native.TrackReceiver,
    generator=_native.TrackGenerator,
    make_record=TrackRecord,
    required=("carrier", "modulation", "level"),
    columns=(
        Column("state", "state", 8),
        Column("reason", "reason", 16),
        Column("amplitude", "signal V", 9, ".4f"),
        Column("margin_nats", "margin", 7, ".1f"),
        Column("carrier_hz", "carrier Hz", 10, ".2f"),
        Column("noise_v", "noise V", 8, ".3g"),
        Column("mains_hz", "mains Hz", 8, ".2f"),
        Column("converter_hz", "converter Hz", 12, ".2f"),
        Column("impulses", "impulses", 8, "d"),
    ),
    state_field="state",
    code_field="state",
    codes=lambda _: ("occupied", "clear"),
    restrictive={"state": "occupied", "present": False},
    carriers_hz=lambda keywords: keywords["carriers"],
    # The first sidebands, which the decision needs, of the fastest keying.
    half_band_hz=lambda keywords: max([keywords["modulation"], *keywords["modulations"]]),
    read_data=_read_data,
    rms_over_peak=0.5,  # as a meter reads even keying, gaps included
)
