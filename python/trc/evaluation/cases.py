# SPDX-License-Identifier: GPL-3.0-or-later
"""The grid of an evaluation, cut into batches that depend on nothing but their own fields."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TrcError
from ..systems import System
from .scenes import Scene

MOST_CASES = 10_000
MOST_TRIALS = 10**9
Numbers = float | Iterable[float] | None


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

    def labels(self) -> dict[str, Any]:
        """The fields that name this case in a row of results."""
        return {"interference": self.scene.name, "noise": self.noise_v, "level": self.level_v}


@dataclass(frozen=True)
class Batch:
    case: Case
    seed: int
    index: int
    trials: int

    def rng(self) -> np.random.Generator:
        """The same for every case, so that curves differ by their settings and not by chance."""
        return np.random.default_rng([self.index, self.seed])


@dataclass(frozen=True)
class Usual:
    """What is evaluated where neither the caller nor the system's definition says otherwise."""

    settings: Mapping[str, Any]
    level_v: float
    levels_v: tuple[float, ...]
    noise_v: float


USUAL = {
    "trc": Usual({"carrier": 420, "modulation": 8}, 0.042, (0.02, 0.03, 0.042, 0.06), 0.19),
    "alsn": Usual({"carrier": 50}, 0.1, (0.02, 0.03, 0.05, 0.1), 0.1),
    "cdma": Usual({}, 1, (0.25, 0.4, 0.6, 1), 1),
}


def make_cases(
    system: System,
    scenes: list[Scene],
    noise: Numbers,
    level: Numbers,
    receiver_groups: list[tuple[str, ...]],
    settings: Mapping[str, Any],
) -> list[Case]:
    """Every combination. A scene's own noise holds where `noise` is None."""
    family, usual = system.family, USUAL[system.family.name]
    given = {name: value for name, value in settings.items() if value is not None}
    receiver = {"rate": 5000, **usual.settings, **system.keywords_for(family.receiver, given)}
    shared = {name: receiver[name] for name in ("rate", *usual.settings)}
    if "timings" in receiver:
        shared["timings"] = receiver["timings"]
    generator = system.keywords_for(family.generator, shared)

    levels_v = _volts("level", level)
    noises_v = [
        _volts("noise", scene.fixed.get("noise", usual.noise_v) if noise is None else noise)
        for scene in scenes
    ]
    count = sum(map(len, noises_v)) * len(levels_v) * len(receiver_groups)
    if count > MOST_CASES:
        raise TrcError(f"the grid has {count} points, and may have at most {MOST_CASES}")
    return [
        Case(family.name, {**receiver, "level": level_v}, generator, scene, noise_v, receivers)
        for scene, scene_noises_v in zip(scenes, noises_v, strict=True)
        for noise_v, level_v, receivers in itertools.product(
            scene_noises_v, levels_v, receiver_groups
        )
    ]


def require_whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most or value % 1:
        raise TrcError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def _volts(name: str, values: Any) -> list[float]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if is_list else [values]
    if not listed:
        raise TrcError(f"{name} needs at least one value")
    for value in listed:
        if not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1e9:
            raise TrcError(f"{name} must be from 0 to 1e9 V, not {value!r}")
    return sorted(set(map(float, listed)))
