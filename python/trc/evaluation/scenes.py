# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes: what is on the rails besides the signal, written as `paper,tone=0.01..0.1`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..errors import TrcError
from ..systems import System
from .families import evaluation_of

NONE = "none"
# Shares of the level: what a train leaves of the signal, and the signal on a free track.
_SHARES = {"residual": 0.0, "strength": 1.0}
_SET_BY_TRIALS = {"rate", "seed", "amplitude"}
# One fixed frequency would always hit the signal's lines, or never. The converter's range is that
# of Ananieva et al., and the mains may be 1 % off.
_DRAWN = {"converter_frequency": (2.0, 120.0), "mains_frequency": (49.5, 50.5)}
_FLAGS = {"true": True, "false": False}


@dataclass(frozen=True)
class Scene:
    """Settings of the simulator. Those in `ranges` are drawn evenly, anew for each trial."""

    name: str
    fixed: Mapping[str, Any]
    ranges: Mapping[str, tuple[float, float]]

    def draw(self, rng: np.random.Generator) -> dict[str, Any]:
        return {**self.fixed, **{name: rng.uniform(*ends) for name, ends in self.ranges.items()}}

    def extremes(self) -> list[dict[str, Any]]:
        """The settings with every range at its lower end, and at its upper end."""
        return [
            {**self.fixed, **{name: ends[side] for name, ends in self.ranges.items()}}
            for side in (0, 1)
        ]


def parse_scenes(system: System, texts: str | Iterable[str]) -> list[Scene]:
    """A name begins a scene, and each NAME=VALUE or NAME=LOW..HIGH after it changes it."""
    groups: list[list[str]] = []
    for text in [texts] if isinstance(texts, str) else texts:
        items = [item.strip() for item in str(text).split(",")]
        for item in [NONE, *items] if "=" in items[0] else items:
            if "=" in item:
                groups[-1].append(item)
            else:
                groups.append([item])
    if not groups:
        raise TrcError("interference must name at least one scene")
    return [_build(system, group[0], group[1:]) for group in groups]


def _build(system: System, base: str, changes: list[str]) -> Scene:
    if base != NONE and base not in system.interference:
        names = ", ".join([NONE, *system.interference])
        raise TrcError(f"system {system.name} has no interference {base!r}; it has: {names}")
    natives = (system.family.generator, _native.Interference)
    defaults = {name: value for native in natives for name, value, _ in native.describe()} | _SHARES

    settings = {**_SHARES, **system.interference.get(base, {})}
    for change in changes:
        name, text = (part.strip() for part in change.split("=", 1))
        name = name.replace("-", "_")
        settings[name] = _parse_value(name, text, defaults.get(name, ""))
    for name in settings:
        if name in _SET_BY_TRIALS or name in evaluation_of(system.family.name).set_by_trials:
            raise TrcError(f"a scene cannot set {name}: the evaluation does")
        if name not in defaults:
            raise TrcError(f"the simulator of {system.name} has no setting {name!r}")
    for name, ends in _DRAWN.items():
        if settings.get(name.removesuffix("_frequency")):
            settings.setdefault(name, ends)

    ranges = {name: value for name, value in settings.items() if isinstance(value, tuple)}
    if "noise" in ranges:
        raise TrcError(
            "noise cannot be a range in a scene: give a list of values as its own option"
        )
    fixed = {name: value for name, value in settings.items() if name not in ranges}
    scene = Scene(",".join([base, *changes]), fixed, ranges)
    for extreme in scene.extremes():
        for name in _SHARES:
            if type(extreme[name]) not in (int, float) or not 0 <= extreme[name] <= 1000:
                raise TrcError(f"{name} must be from 0 to 1000 levels, not {extreme[name]!r}")
    return scene


def _parse_value(name: str, text: str, default: Any) -> Any:
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        if text not in _FLAGS:
            raise TrcError(f"{name} must be true or false, not {text!r}")
        return _FLAGS[text]
    try:
        ends = [float(end) for end in text.split("..")]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not all(map(math.isfinite, ends)) or ends[0] > ends[-1]:
        raise TrcError(f"{name} must be a number or a range LOW..HIGH, not {text!r}")
    return ends[0] if len(ends) == 1 else tuple(ends)
