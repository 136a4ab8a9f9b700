# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded tones in `trc evaluate`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...evaluation.coded import CodedEvaluation, Part, envelope
from ...evaluation.families import Keywords, Record
from ...evaluation.probes import Pick, Target
from . import FAMILY

# A window reads a tone that starts or ends in it, if that leaves out less than this share.
_MAX_MISSING_SHARE = 0.2


class _ToneCode(CodedEvaluation):
    family = FAMILY
    tuning: Mapping[str, Any] = {}
    levels_v = (0.02, 0.03, 0.05, 0.1)

    def variation(self, target: Target, pick: Pick) -> Keywords:
        return {"stretch": pick.near(1, 0.003)}

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        return [hertz - target.carrier_hz for hertz in FAMILY.carriers_hz(target.settings)]

    is_carrier_free = False
    limit = (
        CodedEvaluation.limit
        + " So is a tone that is above the threshold for four fifths of the window."
    )

    def own_band_hz(self, target: Target) -> float:
        """A line further off is no part of the tone, even if the tone is its sideband."""
        return 3 / target.window_s

    def is_like(self, target: Target, part: Part, volts: np.ndarray) -> bool:
        tone = envelope(target, volts, part.carrier_hz, target.half_band_hz)
        along = (tone * np.exp(-1j * np.angle(tone.mean()))).real
        return np.quantile(along, _MAX_MISSING_SHARE) > self.least_signal_v(
            target
        ) or super().is_like(target, part, volts)

    def parts(self, target: Target, record: Record) -> Iterator[Part]:
        for tone in record["tones"]:
            yield Part(tone["frequency_hz"], {"code": str(tone["frequency_hz"])})


EVALUATION = _ToneCode()
