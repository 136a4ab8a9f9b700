# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the input of trials, with its parts kept apart: signal, Gaussian noise and the rest."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..simulation import split_foreign
from ..systems.definition import setting_names
from ..theory import NOISE_BAND_HZ
from .cases import Case

_CHUNK_SAMPLES = 2**20
_MAX_SEED = 2**62

_names = functools.cache(setting_names)


class Rails:
    """One draw of a scene, running on without a break."""

    def __init__(
        self, case: Case, drawn: Mapping[str, Any], rng: np.random.Generator, turn: int = 0
    ) -> None:
        """`turn` chooses the cab signal's code."""
        self.residual_v = drawn["residual"] * case.level_v
        self.signal_v = drawn["strength"] * case.level_v
        seed = int(rng.integers(_MAX_SEED))
        interference = {name: drawn[name] for name in _names(_native.Interference) & set(drawn)}
        interference.pop("noise", None)
        self._rest: list[Any] = []
        if interference:
            waves, self._rest = split_foreign(interference.pop("foreign", ""), case.rate_hz)
            keywords = {"foreign": waves, "rate": case.rate_hz, "seed": seed}
            self._rest.append(_native.Interference(**interference, **keywords))

        evaluation, codes = case.evaluation, case.codes
        self.code = 1 + turn % (len(codes) - 1)
        names = _names(evaluation.family.generator) & set(drawn) - {"residual"}
        keywords = {**case.generator_settings, **{name: drawn[name] for name in names}}
        keywords |= {**evaluation.sending(codes[self.code]), "amplitude": 1}
        self._signal, *others = evaluation.generators(keywords, seed)
        self._rest += others
        if evaluation.max_delay_s:
            self._signal.generate(int(rng.uniform(0, evaluation.max_delay_s) * case.rate_hz))

    def unit_signal(self, count: int) -> np.ndarray:
        """The next samples of the signal, with a peak of 1 V."""
        return self._signal.generate(count)

    def interference(self, count: int) -> np.ndarray:
        """The next samples of everything but the signal and the Gaussian noise."""
        return sum((source.generate(count) for source in self._rest), np.zeros(count, np.float32))

    def occupied(self, count: int) -> np.ndarray:
        """The next samples under a train, without the Gaussian noise."""
        return self.interference(count) + np.float32(self.residual_v) * self.unit_signal(count)


@dataclass(frozen=True)
class Trials:
    """Independent trials, one a row, in volts."""

    codes: np.ndarray  # What was sent, counted from 1.
    signal: np.ndarray
    residual: np.ndarray
    interference: np.ndarray
    noise: np.ndarray


def draw_trials(case: Case, rng: np.random.Generator, turns: range, size: int) -> Trials:
    codes = np.empty(len(turns), int)
    signal, residual, interference = np.empty((3, len(turns), size), np.float32)
    for row, turn in enumerate(turns):
        rails = Rails(case, case.scene.draw(rng), rng, turn)
        unit = rails.unit_signal(size)
        codes[row] = rails.code
        signal[row], residual[row] = rails.signal_v * unit, rails.residual_v * unit
        interference[row] = rails.interference(size)
    return Trials(codes, signal, residual, interference, draw_noise(case, rng, signal.shape))


def sample_noise_v(case: Case) -> float:
    """The noise of one sample, which holds all of the band up to half the rate."""
    return case.noise_v * math.sqrt(case.rate_hz / (2 * NOISE_BAND_HZ))


def draw_noise(case: Case, rng: np.random.Generator, shape: int | tuple[int, ...]) -> np.ndarray:
    return np.float32(sample_noise_v(case)) * rng.standard_normal(shape, np.float32)


def chunks(turns: range, size: int) -> Iterator[range]:
    """Cuts trials of `size` samples into pieces that are small in memory."""
    step = max(1, _CHUNK_SAMPLES // size)
    return (turns[first : first + step] for first in range(0, len(turns), step))
