# SPDX-License-Identifier: GPL-3.0-or-later
"""Why phase steps were not read."""

from __future__ import annotations

from typing import Any

from ...reporting.coded_causes import CodedDiagnosis


class Diagnosis(CodedDiagnosis):
    def signal_in_words(self, record: Any) -> str:
        return f"Its steps were {record.steps_deg} degrees, at {record.modulation_hz:.2f} a second."
