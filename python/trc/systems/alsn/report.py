# SPDX-License-Identifier: GPL-3.0-or-later
"""Why an ALSN code was not read, and how long its pulses and gaps were."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...reporting.cab_causes import CabDiagnosis
from ...reporting.causes import median_of
from ...reporting.findings import Cause, Reception


@dataclass(frozen=True)
class ElementRow:
    """One pulse or gap of one ALSN code, over the whole recording."""

    code: str
    element: str
    nominal_ms: float
    median_ms: float
    min_ms: float
    max_ms: float
    is_out: bool


class Diagnosis(CabDiagnosis):
    titles = CabDiagnosis.titles | {"timing": "pulses or gaps out of tolerance"}
    kinds = CabDiagnosis.kinds | {"timing": "timing"}

    def __init__(self, reception: Reception) -> None:
        super().__init__(reception)
        # Hum that the code was read through all along says nothing of the transmitter.
        read = [record for record in reception.records if record.reason is None]
        hum_v = median_of(record.mains_v or 0 for record in read) or 0
        hum_hz = median_of(record.mains_hz for record in read) or 0
        is_on_carrier = abs(hum_hz - reception.carrier_hz) < 2
        self._has_hum_on_carrier = is_on_carrier and hum_v > reception.threshold_v

    def has_impulse(self, record: Any) -> bool:
        return record.impulses > 0

    def kind_of_valid(self, record: Any) -> str:
        kind = super().kind_of_valid(record)
        if kind == "timing" and self.has_impulse(record) and self.is_noisier(record):
            return "impulse"
        return "signal-fell" if kind == "steady-carrier" and self._has_hum_on_carrier else kind

    def describe(self, kind: str, records: Sequence[Any]) -> Cause:
        if kind != "timing":
            return super().describe(kind, records)
        telling, detail = self.most_telling(kind, records), ""
        if measured := [element for element in telling.elements if element.length_ms]:
            worst = max(measured, key=lambda element: abs(element.length_ms - element.nominal_ms))
            detail = (
                f"A {worst.kind} of {telling.nearest_code} lasted {worst.length_ms:.0f} ms in place"
                f" of {worst.nominal_ms:.0f} ms."
            )
        return Cause(kind, self.titles[kind], detail)

    def element_rows(self) -> Iterator[ElementRow]:
        lengths_ms = defaultdict(list)
        for record in self.reception.records:
            for index, element in enumerate(record.elements):
                if element.length_ms is not None and record.reason in (None, "timing"):
                    code = f"{record.nearest_code}, {record.transmitter}"
                    lengths_ms[code, index, element.kind, element.nominal_ms].append(
                        element.length_ms
                    )
        for (code, index, kind, nominal_ms), values in sorted(lengths_ms.items()):
            min_ms, median_ms, max_ms = np.percentile(values, [10, 50, 90])
            worst_ms = max(nominal_ms - min_ms, max_ms - nominal_ms)
            yield ElementRow(
                code=code,
                element=f"{kind} {index // 2 + 1}",
                nominal_ms=nominal_ms,
                median_ms=median_ms,
                min_ms=min_ms,
                max_ms=max_ms,
                is_out=worst_ms > 1000 * self.reception.settings["timing_tolerance"],
            )
