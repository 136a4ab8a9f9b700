# SPDX-License-Identifier: GPL-3.0-or-later
"""Shifted carriers in `trc evaluate`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...evaluation.coded import CodedEvaluation, Part
from ...evaluation.families import Keywords, Record
from ...evaluation.probes import Pick, Target
from . import FAMILY


class _ShiftedCarrier(CodedEvaluation):
    family = FAMILY
    search_windows = 3

    def variation(self, target: Target, pick: Pick) -> Keywords:
        width_hz = pick.one_of([0, 1]) * pick.log(2, 8) * target.half_band_hz
        return {"stretch": pick.near(1, 0.002), "bandwidth": width_hz}

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        keyings_hz = [float(code) for code in target.codes[1:]]
        keyings_hz += [target.settings["shift"]]
        return [offset for hertz in keyings_hz for offset in (-hertz, 0, hertz)]

    def parts(self, target: Target, record: Record) -> Iterator[Part]:
        sending = {"carrier": record["carrier_hz"], "code": str(record["modulation_hz"])}
        yield Part(record["carrier_hz"], sending)


EVALUATION = _ShiftedCarrier()
