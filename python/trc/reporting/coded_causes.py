# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a code of a table was not read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .cab_causes import CabDiagnosis
from .causes import Diagnosis, median_of
from .findings import Cause


class CodedDiagnosis(CabDiagnosis):
    titles = CabDiagnosis.titles | {
        "unassigned": "a signal that is no code",
        "duty": "duty out of tolerance",
        "other-modulation": "another kind of modulation",
    }
    kinds = CabDiagnosis.kinds | {
        "unassigned": "unassigned",
        "timing": "unassigned",
        "duty": "duty",
        "wrong-modulation": "other-modulation",
        "one-sideband": "other-modulation",
    }

    def has_impulse(self, record: Any) -> bool:
        return bool(record.impulses)

    def signal_in_words(self, record: Any) -> str:
        """What was on the rails, for a signal that is no code."""
        return f"It was keyed at {record.modulation_hz:.2f} Hz."

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        if kind == "unassigned":
            detail = self.signal_in_words(self.most_telling(kind, records))
        elif kind == "duty":
            detail = f"It was {median_of(record.duty for record in records):.2f}."
        elif kind in ("signal-fell", "start-up") and self.reception.family.role == "track":
            return Diagnosis.describe(self, kind, records)
        else:
            return super().describe(kind, records)
        return Cause(kind, self.titles[kind], detail)
