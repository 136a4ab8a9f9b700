# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a cab signal was not read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .causes import TITLES, Diagnosis, median_of
from .findings import Cause, Reception

_KINDS = {
    "no-signal": "signal-fell",
    "below-level": "signal-fell",
    "noise": "noise",
    "impulses": "impulse",
    "timing": "timing",
    "wrong-carrier": "off-frequency",
    "steady-carrier": "steady-carrier",
    "unassigned-word": "unknown-word",
}


class CabDiagnosis(Diagnosis):
    def __init__(self, reception: Reception) -> None:
        super().__init__(reception)
        # Hum that the code was read through all along says nothing of the transmitter.
        read = [r for r in reception.records if r.reason is None and reception.family == "alsn"]
        hum_v = median_of(record.mains_v or 0 for record in read) or 0
        hum_hz = median_of(record.mains_hz for record in read) or 0
        is_on_carrier = abs(hum_hz - reception.carrier_hz) < 2
        self._has_hum_on_carrier = is_on_carrier and hum_v > reception.threshold_v

    def kind_of_sound(self, record: Any) -> str:
        kind = _KINDS.get(record.reason, "distorted")
        has_impulse = getattr(record, "has_impulse", False) or getattr(record, "impulses", 0) > 0
        if has_impulse and (
            kind in ("distorted", "noise") or (kind == "timing" and self.is_noisier(record))
        ):
            return "impulse"
        if kind == "distorted" and self.is_noisier(record):
            return "noise"
        if kind == "steady-carrier" and self._has_hum_on_carrier:
            return "signal-fell"
        return kind

    def most_telling(self, kind: str, records: Sequence[Any]) -> Any:
        return records[0 if kind == "signal-fell" else len(records) // 2]

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        telling = self.most_telling(kind, records)
        if kind == "signal-fell":
            detail = super().describe(kind, records).detail
            return Cause(kind, "signal fell away, as behind a train or on uncoded track", detail)
        if kind == "timing" and (measured := [e for e in telling.elements if e.length_ms]):
            worst = max(measured, key=lambda element: abs(element.length_ms - element.nominal_ms))
            detail = (
                f"A {worst.kind} of {telling.nearest_code} lasted {worst.length_ms:.0f} ms in place"
                f" of {worst.nominal_ms:.0f} ms."
            )
        elif kind == "off-frequency" and getattr(telling, "carrier_hz", None):
            detail = f"It was at {telling.carrier_hz:.2f} Hz."
        elif kind == "unknown-word":
            detail = f"Walsh row {telling.row} with bits {telling.bits}."
        elif kind == "steady-carrier":
            detail = "A stuck transmitter relay would do this, or hum on the carrier with no code."
        elif kind == "distorted":
            detail = f"The receiver says: {', '.join(sorted({str(r.reason) for r in records}))}."
        else:
            return super().describe(kind, records)
        return Cause(kind, TITLES[kind], detail)
