# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a CDMA command was not read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...reporting.cab_causes import CabDiagnosis
from ...reporting.findings import Cause


class Diagnosis(CabDiagnosis):
    titles = CabDiagnosis.titles | {"unknown-word": "a word that is no command"}
    kinds = CabDiagnosis.kinds | {"unassigned-word": "unknown-word"}

    def has_impulse(self, record: Any) -> bool:
        return getattr(record, "has_impulse", False)  # The paper's receiver looks for none.

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        if kind != "unknown-word":
            return super().describe(kind, records)
        telling = self.most_telling(kind, records)
        return Cause(kind, self.titles[kind], f"Walsh row {telling.row} with bits {telling.bits}.")
