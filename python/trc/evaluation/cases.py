# SPDX-License-Identifier: GPL-3.0-or-later
"""The grid of an evaluation, cut into batches that depend on nothing but their own fields."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from ..errors import TrcError
from ..systems import System
from ..systems.definition import setting_names
from .families import Evaluation, evaluation_of
from .scenes import Scene

MAX_CASES = 10_000
MAX_TRIALS = 10**9
Numbers = float | Iterable[float] | None
C = TypeVar("C")


@dataclass(frozen=True)
class Case:
    """One point of the grid, as plain data that can go to another machine."""

    family: str
    receiver_settings: Mapping[str, Any]  # with rate and level
    generator_settings: Mapping[str, Any]
    scene: Scene
    noise_v: float
    receivers: tuple[str, ...]

    @property
    def rate_hz(self) -> float:
        return self.receiver_settings["rate"]

    @property
    def level_v(self) -> float:
        return self.receiver_settings["level"]

    @property
    def evaluation(self) -> Evaluation:
        return evaluation_of(self.family)

    @property
    def codes(self) -> Sequence[Any]:
        return self.evaluation.family.codes(self.receiver_settings)

    def labels(self) -> dict[str, Any]:
        """The fields that name this case in a row of results."""
        return {"interference": self.scene.name, "noise": self.noise_v, "level": self.level_v}


@dataclass(frozen=True)
class Batch(Generic[C]):
    case: C
    seed: int
    index: int
    trials: int

    def rng(self) -> np.random.Generator:
        """The same for every case, so that curves differ by their settings and not by chance."""
        return np.random.default_rng([self.index, self.seed])


def make_cases(
    system: System,
    scenes: list[Scene],
    noise: Numbers,
    level: Numbers,
    receiver_groups: list[tuple[str, ...]],
    settings: Mapping[str, Any],
) -> list[Case]:
    """Every combination. A scene's own noise holds where `noise` is None."""
    family, usual = system.family, evaluation_of(system.family.name)
    given = {name: value for name, value in settings.items() if value is not None}
    receiver = (
        {"rate": 5000} | usual.tuning_of(system) | system.keywords_for(family.receiver, given)
    )
    tables = {name for name, value in receiver.items() if isinstance(value, list | dict)}
    names = ["rate", *usual.tuning, *sorted(tables & setting_names(family.generator))]
    shared = {name: receiver[name] for name in names}
    generator = system.keywords_for(family.generator, shared)

    levels_v = listed_volts("level", level)
    noises_v = [
        listed_volts("noise", scene.fixed.get("noise", usual.noise_v) if noise is None else noise)
        for scene in scenes
    ]
    count = sum(map(len, noises_v)) * len(levels_v) * len(receiver_groups)
    if count > MAX_CASES:
        raise TrcError(f"the grid has {count} points, and may have at most {MAX_CASES}")
    return [
        Case(family.name, {**receiver, "level": level_v}, generator, scene, noise_v, receivers)
        for scene, scene_noises_v in zip(scenes, noises_v, strict=True)
        for noise_v, level_v, receivers in itertools.product(
            scene_noises_v, levels_v, receiver_groups
        )
    ]


def require_whole(name: str, value: Any, low: int, high: int) -> int:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high or value % 1:
        raise TrcError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def listed_volts(name: str, values: Any) -> list[float]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if is_list else [values]
    if not listed:
        raise TrcError(f"{name} needs at least one value")
    for value in listed:
        if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1e9:
            raise TrcError(f"{name} must be from 0 to 1e9 V, not {value!r}")
    return sorted(set(map(float, listed)))
