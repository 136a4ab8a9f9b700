# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate codes in `trc evaluate`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...evaluation.coded import CodedEvaluation, Part
from ...evaluation.families import Keywords, Record
from ...evaluation.probes import Pick, Target
from . import FAMILY

# As docs/rate-codes.md states it: the least depth, as a share of the threshold or of half a level.
_MIN_DEPTH_SHARE = 0.8


class _RateCode(CodedEvaluation):
    family = FAMILY
    search_windows = 1.75

    def is_permissive(self, read: Any, sent: Any, codes: Sequence[Any]) -> Any:
        """To miss the second carrier is safe where the first alone is the more restrictive code."""
        alone = [str(code).partition("+")[0] for code in codes]
        firsts = np.array([codes.index(code) if code in codes else 0 for code in alone])
        return super().is_permissive(read, sent, codes) & ((read != firsts[sent]) | (read > sent))

    def variation(self, target: Target, pick: Pick) -> Keywords:
        return {
            "stretch": pick.near(1, 0.01),
            "duty": pick.uniform(0.3, 0.7),
            "depth": min(1.0, pick.uniform(0.55, 1.6)),
            "bandwidth": pick.one_of([0, 1]) * pick.log(20, 80),
        }

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        rates_hz = [float(code.partition("+")[0]) / 60 for code in target.codes[1:]]
        return [order * hertz for hertz in rates_hz for order in (-3, -1, 0, 0, 1, 3)]

    def least_signal_v(self, target: Target) -> float:
        return (
            _MIN_DEPTH_SHARE
            * super().least_signal_v(target)
            * min(1, target.level_v / 2 / target.threshold_v)
        )

    def parts(self, target: Target, record: Record) -> Iterator[Part]:
        for prefix in ("", "second_")[: 1 + record["code"].count("+")]:
            carrier_hz, rate = record[f"{prefix}carrier_hz"], record[f"{prefix}pulses_per_min"]
            duty = record[f"{prefix}duty"]
            yield Part(carrier_hz, {"carrier": carrier_hz, "code": str(rate), "duty": duty})


EVALUATION = _RateCode()
