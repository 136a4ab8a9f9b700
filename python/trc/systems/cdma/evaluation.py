# SPDX-License-Identifier: GPL-3.0-or-later
"""CDMA in `trc evaluate`: its two receivers, and commands that have no one order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import _native
from ...evaluation.families import Evaluation, Keywords, Reader, Record
from ...evaluation.hunts import CAB_HUNTS, line
from ...evaluation.probes import Pick, Probe, Sent, Target
from ..definition import setting_names
from . import FAMILY

_NATIVES = {"joint": _native.CdmaReceiver, "paper": _native.CdmaPaperReceiver}


def _other_word(target: Target, pick: Pick) -> Probe:
    """Any of the 256 words. A command that is begun at another bit is still that command."""
    row, bits = pick.one_of(range(16)), f"{pick.one_of(range(16)):04b}"
    levels = pick.log(0.6, 10)
    word = {"row": row, "bits": bits, "amplitude": levels * target.level_v}
    sent = tuple(
        Sent(number)
        for number, (its_row, its_bits, *_) in enumerate(target.settings["commands"], 1)
        if its_row == row and bits in its_bits * 2
    )
    probe = Probe((f"the word {bits} on row {row} at {levels:.2g} levels",), word, sent=sent)
    return probe + pick.one_of([Probe(), line(target, pick)])


class _Cdma(Evaluation):
    family = FAMILY
    level_v, levels_v, noise_v = 1, (0.25, 0.4, 0.6, 1), 1
    receivers: Mapping[str, Keywords] = {name: {} for name in _NATIVES}
    set_by_trials = ("command", "dwell", "row", "bits")
    max_delay_s = 0.8
    lead_in_s = 1  # Lets the filters of the paper's receiver settle.
    hunts = CAB_HUNTS | {"other-words": _other_word}

    def sending(self, code: Any) -> Keywords:
        return {"command": code, "dwell": 0}

    def receiver(self, name: str, settings: Keywords) -> Any:
        """Each of the two takes only its own settings."""
        foreign = setting_names(FAMILY.receiver) - setting_names(_NATIVES[name])
        return _NATIVES[name](**{key: v for key, v in settings.items() if key not in foreign})

    def reader(self, name: str, settings: Keywords) -> Reader | None:
        if name != "paper":
            return None
        return lambda volts, _: np.array(
            [[self.receiver(name, settings).push(row)[-1]["command"] or 0 for row in volts]]
        )

    def is_permissive(self, read: Any, sent: Any, codes: Sequence[Any]) -> Any:
        """Commands have no one order, so every wrong command is taken to be dangerous."""
        return (read != sent) & (read > 0)

    def variation(self, target: Target, pick: Pick) -> Keywords:
        return {"band_filter": pick.one_of([False, True]), "clock_error": pick.near(0, 0.003)}

    def nearest_code(self, record: Record, target: Target) -> Any:
        words = [command[:2] for command in target.settings["commands"]]
        word = (record["row"], record["bits"])
        return 1 + words.index(word) if word in words else None


EVALUATION = _Cdma()
