# SPDX-License-Identifier: GPL-3.0-or-later
"""The input of a track circuit, taken apart into waves that add up to it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .decoding import Decoder
from .errors import TrcError
from .systems import System, built_in_systems

NAMES = ("signal", "adjacent circuit", "mains", "converter", "impulses", "remainder")


def can_separate(system: System) -> bool:
    return hasattr(system.family.receiver, "push_apart")


class Separator:
    """Drives a decoder, and gives components of shape (samples, 6) along with its records."""

    def __init__(self, decoder: Decoder) -> None:
        if not can_separate(decoder.system):
            able = " or ".join(s.name for s in built_in_systems() if can_separate(s))
            raise TrcError(
                f"components are for track circuits of --system {able}, not {decoder.system.name}"
            )
        self._decoder = decoder
        self._waiting = np.empty(0, np.float32)

    def push(self, volts: np.ndarray) -> tuple[list[Any], np.ndarray]:
        self._waiting = np.concatenate([self._waiting, volts])
        records, parts = self._decoder._push_apart(volts)
        return records, self._with_remainder(parts)

    def finish(self) -> np.ndarray:
        """What follows the last whole window, which is all remainder."""
        return self._with_remainder(np.zeros((self._waiting.size, len(NAMES)), np.float32))

    def _with_remainder(self, parts: np.ndarray) -> np.ndarray:
        # The receiver's own remainder lacks what lies above its working band.
        volts, self._waiting = np.split(self._waiting, [len(parts)])
        # A sound editor may play a sample that is no number at full scale.
        parts[:, -1] = np.where(np.isfinite(volts), volts, 0) - parts[:, :-1].sum(axis=1)
        return parts
