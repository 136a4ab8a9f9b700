# SPDX-License-Identifier: GPL-3.0-or-later
"""The terms of the search: a receiver, a point of a space, and the input that is made of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..simulation import simulate
from ..systems import System

T = TypeVar("T")
DIMENSIONS = 48  # A hunt may pick so many numbers.
# Enough for a thousandth of a hertz on any carrier, and short enough to be typed.
_DECIMALS, _DIGITS = 3, 4


def rounded(value: float) -> float:
    digits = _DIGITS - math.ceil(math.log10(abs(value) or 1))
    return round(float(value), max(_DECIMALS, digits))


class Pick:
    """Turns a point of the unit cube into settings, a coordinate at a time."""

    def __init__(self, point: Iterable[float]) -> None:
        self._coordinates = iter(point)

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * float(next(self._coordinates))

    def log(self, low: float, high: float) -> float:
        """Each octave is as likely as the next."""
        return low * (high / low) ** self.uniform(0, 1)

    def near(self, centre: float, reach: float) -> float:
        """Half of the picks lie within a thirty-second of the reach, where a receiver is tuned."""
        return centre + reach * self.uniform(-1, 1) ** 5

    def size(self, low: float, usual: float, high: float) -> float:
        """Like `log`, but most densely around `usual`."""
        side = self.uniform(-1, 1)
        return usual * ((high if side > 0 else low) / usual) ** side**2

    def one_of(self, values: Sequence[T]) -> T:
        return values[min(int(self.uniform(0, len(values))), len(values) - 1)]


@dataclass(frozen=True)
class Sent:
    """A code that is truly sent from `start_s` to `stop_s`, and again every `every_s`."""

    code: Any
    start_s: float = 0
    stop_s: float = math.inf
    every_s: float = 0

    def is_within(self, start_s: float, end_s: float) -> bool:
        shift_s = 0.0
        if self.every_s:  # To the first time that ends after start_s.
            shift_s = (math.floor((start_s - self.stop_s) / self.every_s) + 1) * self.every_s
        return self.start_s + shift_s < end_s and self.stop_s + shift_s > start_s


@dataclass(frozen=True)
class Probe:
    """An input, or a part of one, with what is true of it. Parts add up with +."""

    causes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # of `trc simulate`
    waves: tuple[str, ...] = ()  # of its setting `foreign`
    sent: tuple[Sent, ...] = ()
    lines: tuple[tuple[float, float], ...] = ()  # Hz and V of tones, and of AM's first three lines
    lead_s: float = 0  # Time before the part that is to be judged.

    def __add__(self, other: Probe) -> Probe:
        return Probe(
            self.causes + other.causes,
            {**self.settings, **other.settings},
            self.waves + other.waves,
            self.sent + other.sent,
            self.lines + other.lines,
            max(self.lead_s, other.lead_s),
        )

    def simulator_settings(self) -> dict[str, Any]:
        foreign = {"foreign": "; ".join(self.waves)} if self.waves else {}
        return {name: _exact(value) for name, value in self.settings.items()} | foreign


def _exact(value: Any) -> Any:
    return rounded(value) if isinstance(value, float) else value


def wave_text(kind: str, settings: Mapping[str, Any]) -> str:
    """One wave of the simulator's setting `foreign`."""
    words = (
        f"{name}={str(value).lower() if isinstance(value, bool) else _exact(value)}"
        for name, value in settings.items()
    )
    return " ".join([kind, *words])


@dataclass(frozen=True)
class Target:
    """The receiver that is searched."""

    system: System
    settings: Mapping[str, Any]  # All that are in force.
    tuning: Mapping[str, Any]  # Those of them that the generator must share, with the rate.
    window_s: float

    @property
    def level_v(self) -> float:
        return self.settings["level"]

    @property
    def threshold_v(self) -> float:
        return self.level_v * self.settings["level_fraction"]

    @property
    def carrier_hz(self) -> float:
        return self.settings.get("carrier") or self.system.family.carriers_hz(self.settings)[0]

    @property
    def half_band_hz(self) -> float:
        return self.system.family.half_band_hz(self.settings)

    @property
    def codes(self) -> Sequence[Any]:
        return self.system.family.codes(self.settings)

    def within_rate(self, hertz: float) -> float:
        """The nearest frequency that the simulator can send."""
        return min(max(hertz, 1.0), 0.499 * self.settings["rate"])

    def receiver(self) -> Any:
        """A new one, which has seen nothing."""
        return self.system.family.receiver(**self.settings)

    def simulate(self, duration_s: float, settings: Mapping[str, Any]) -> np.ndarray:
        return simulate(duration_s, system=self.system, **{**self.tuning, **settings})


Hunt = Callable[[Target, Pick], Probe]  # One kind of input, over all of its settings.
