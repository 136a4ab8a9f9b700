# SPDX-License-Identifier: GPL-3.0-or-later
"""Why tones were not read."""

from __future__ import annotations

from typing import Any

from ...reporting.coded_causes import CodedDiagnosis


class Diagnosis(CodedDiagnosis):
    titles = CodedDiagnosis.titles | {"keyed": "the gap of a keyed tone"}
    kinds = CodedDiagnosis.kinds | {"keyed": "keyed"}

    def signal_in_words(self, record: Any) -> str:
        return (
            f"Its tones were {', '.join(f'{tone.frequency_hz:.1f}' for tone in record.tones)} Hz."
        )
