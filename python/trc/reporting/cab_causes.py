# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a cab signal was not read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

from .causes import Diagnosis
from .findings import Cause


class CabDiagnosis(Diagnosis):
    """Enough for any cab signal. A reason that `kinds` lacks is quoted on the page."""

    kinds: ClassVar[dict[str, str]] = {
        "no-signal": "signal-fell",
        "below-level": "signal-fell",
        "noise": "noise",
        "impulses": "impulse",
        "wrong-carrier": "off-frequency",
        "steady-carrier": "steady-carrier",
    }

    def has_impulse(self, record: Any) -> bool:
        return False

    def kind_of_valid(self, record: Any) -> str:
        kind = self.kinds.get(record.reason, "distorted")
        if kind in ("distorted", "noise") and self.has_impulse(record):
            return "impulse"
        return "noise" if kind == "distorted" and self.is_noisier(record) else kind

    def most_telling(self, kind: str, records: Sequence[Any]) -> Any:
        return records[0 if kind == "signal-fell" else len(records) // 2]

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        telling = self.most_telling(kind, records)
        if kind == "signal-fell":
            detail = super().describe(kind, records).detail
            return Cause(kind, "signal fell away, as behind a train or on uncoded track", detail)
        if kind == "off-frequency" and getattr(telling, "carrier_hz", None):
            detail = f"It was at {telling.carrier_hz:.2f} Hz."
        elif kind == "steady-carrier":
            detail = "A stuck transmitter relay would do this, or hum on the carrier with no code."
        elif kind == "distorted":
            detail = f"The receiver says: {', '.join(sorted({str(r.reason) for r in records}))}."
        else:
            return super().describe(kind, records)
        return Cause(kind, self.titles[kind], detail)
