# SPDX-License-Identifier: GPL-3.0-or-later
"""Phase steps in `trc evaluate`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...evaluation.coded import CodedEvaluation, Part
from ...evaluation.families import Keywords, Record
from ...evaluation.hunts import CAB_HUNTS
from ...evaluation.probes import Pick, Probe, Target, wave_text
from . import FAMILY

_SYMBOLS_PER_WORD = 8


def _other_word(target: Target, pick: Pick) -> Probe:
    """Any eight steps. Those of a code are left out as its look-alike."""
    steps = "/".join(str(pick.one_of([0, 90, 180, 270])) for _ in range(_SYMBOLS_PER_WORD))
    levels = pick.log(0.6, 10)
    wave = {
        "amplitude": levels * target.level_v,
        "carrier": pick.near(target.carrier_hz, target.half_band_hz),
        "modulation": target.settings["baud"] * pick.near(1, 0.2),
        "timing": pick.uniform(0, 1),
        "steps": steps,
    }
    cause = f"steps of {steps} degrees at {levels:.2g} levels"
    return Probe((cause,), {"amplitude": 0}, (wave_text("stepped", wave),))


class _PhaseStep(CodedEvaluation):
    family = FAMILY
    is_carrier_free = False
    hunts = CAB_HUNTS | {"other-words": _other_word}

    def variation(self, target: Target, pick: Pick) -> Keywords:
        width_hz = pick.one_of([0, 1]) * pick.log(1.5, 6) * target.half_band_hz
        return {"stretch": pick.near(1, 0.01), "bandwidth": width_hz}

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        return [target.settings["baud"] * step / 16 for step in range(-8, 9)]

    def parts(self, target: Target, record: Record) -> Iterator[Part]:
        measured = {"carrier": record["carrier_hz"], "baud": record["modulation_hz"]}
        yield Part(record["carrier_hz"], {"code": record["code"], **measured})


EVALUATION = _PhaseStep()
