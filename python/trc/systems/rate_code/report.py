# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a rate code was not read."""

from __future__ import annotations

from typing import Any

from ...reporting.coded_causes import CodedDiagnosis


class Diagnosis(CodedDiagnosis):
    titles = CodedDiagnosis.titles | {"shallow": "too much current in the gaps"}
    kinds = CodedDiagnosis.kinds | {"shallow": "shallow"}

    def signal_in_words(self, record: Any) -> str:
        has_second = record.second_pulses_per_min and not record.second_reason
        second = (
            f", and {record.second_pulses_per_min:.1f} on the second carrier" if has_second else ""
        )
        return f"It had {record.pulses_per_min:.1f} pulses a minute{second}."
