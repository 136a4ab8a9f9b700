# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a shifted carrier was not received."""

from __future__ import annotations

from typing import Any

from ...reporting.coded_causes import CodedDiagnosis


class Diagnosis(CodedDiagnosis):
    def kind_of(self, record: Any) -> str | None:
        return None if record.reason == "confirming" else super().kind_of(record)
