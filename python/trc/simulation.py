# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded test signals: a system's generator plus interference."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _native
from .errors import TrcError
from .systems import System, load_system, system_names
from .systems.definition import setting_names

LONGEST_S = 1e7
MOST_ARRAY_SAMPLES = 2**30
_BLOCK_SAMPLES = 2**16
# When another system's signal is on, and how long its generator has run at time 0: max seconds.
_GATE = {"start": LONGEST_S, "stop": LONGEST_S, "every": LONGEST_S, "advance": 60.0}


class _OtherSignal:
    """A system's signal as a foreign wave: `alsn code=yellow amplitude=0.3 start=2`."""

    def __init__(self, system: System, words: list[str], rate: float) -> None:
        generator = system.family.generator
        defaults = {name: value for name, value, _ in generator.describe() if name != "rate"}
        given = _read_words(words, defaults | dict.fromkeys(_GATE, 0.0))
        gate = {name: given.pop(name, 0.0) for name in _GATE}
        for name, seconds in gate.items():
            if not 0 <= seconds <= _GATE[name]:
                raise TrcError(f"{name} must be from 0 to {_GATE[name]:g} s, not {seconds:g}")
        if 0 < gate["stop"] <= gate["start"]:
            raise TrcError("stop must be later than start")
        self._generator = generator(**system.keywords_for(generator, given | {"rate": rate}))
        self._start, self._stop, self._every, advance = (round(s * rate) for s in gate.values())
        for done in range(0, advance, _BLOCK_SAMPLES):
            self._generator.generate(min(_BLOCK_SAMPLES, advance - done))
        self._position = 0

    def generate(self, count: int) -> np.ndarray:
        places = np.arange(self._position, self._position + count)
        self._position += count
        if self._every:
            places %= self._every
        is_on = (places >= self._start) & (places < (self._stop or np.inf))
        return self._generator.generate(count) * is_on


def _read_words(words: list[str], defaults: dict[str, Any]) -> dict[str, Any]:
    """NAME=VALUE, each with the type of its default."""
    readers: dict[type, Any] = {str: str, int: int, float: float}
    readers[bool] = {"true": True, "false": False}.__getitem__
    kinds = {name: type(value) for name, value in defaults.items() if type(value) in readers}
    given = {}
    for word in words:
        name, _, text = word.partition("=")
        name = name.replace("-", "_")
        if name not in kinds:
            raise TrcError(f"there is no {name!r} here; there are: {', '.join(kinds)}")
        if name in given:
            raise TrcError(f"{name} stands twice")
        try:
            given[name] = readers[kinds[name]](text)
        except (KeyError, ValueError):
            wanted = {bool: "true or false", int: "a whole number"}.get(kinds[name], "a number")
            raise TrcError(f"{name} must be {wanted}, not {text!r}") from None
    return given


def split_foreign(foreign: str, rate: float, own: System | None = None) -> tuple[str, list[Any]]:
    """The waves that the native simulator makes, and a source for each signal of a system."""
    if not isinstance(foreign, str):
        raise TrcError(f"foreign must be a text, not {foreign!r}")
    waves, signals = [], []
    for item in filter(str.strip, foreign.split(";")):
        kind, *words = item.split()
        system = own if kind == "own" else None
        if system or kind in system_names() or kind.endswith((".yaml", ".yml")):
            try:
                signals.append(_OtherSignal(system or load_system(kind), words, rate))
            except ValueError as error:
                raise TrcError(f"foreign {kind!r}: {error}") from error
        else:
            waves.append(item)
    return ";".join(waves), signals


class Simulator:
    """An endless signal with its interference, the same however it is cut into pieces."""

    def __init__(
        self,
        rate: float,
        system: str | os.PathLike[str] | System = "trc",
        interference: str | None = None,
        **settings: Any,
    ) -> None:
        loaded = load_system(system)
        if interference is not None and interference not in loaded.interference:
            raise TrcError(
                f"system {loaded.name} has no interference {interference!r}; it has: "
                + (", ".join(loaded.interference) or "none")
            )
        given = {name: value for name, value in settings.items() if value is not None}
        given = {**loaded.interference.get(interference or "", {}), **given, "rate": rate}
        natives = (loaded.family.generator, _native.Interference)
        if unknown := set(given).difference(*map(setting_names, natives)):
            raise TrcError(f"the simulator of {loaded.name} has no setting {min(unknown)!r}")

        self.rate = rate
        given["foreign"], others = split_foreign(given.get("foreign", ""), rate, loaded)
        self._sources = others + [
            native(
                **loaded.keywords_for(
                    native, {name: given[name] for name in setting_names(native) & set(given)}
                )
            )
            for native in natives
        ]

    def generate(self, count: int) -> np.ndarray:
        """The next `count` samples, in volts."""
        return sum((each.generate(count) for each in self._sources), np.zeros(count, np.float32))

    def sample_count(self, duration_s: float) -> int:
        if not 1 / self.rate <= duration_s <= LONGEST_S:
            raise TrcError(f"duration must be from one sample to {LONGEST_S:g} s, not {duration_s}")
        return round(duration_s * self.rate)

    def blocks(self, duration_s: float) -> Iterator[np.ndarray]:
        """The next `duration_s` seconds, in constant memory."""
        total = self.sample_count(duration_s)
        return (
            self.generate(min(_BLOCK_SAMPLES, total - done))
            for done in range(0, total, _BLOCK_SAMPLES)
        )


def simulate(
    duration: float,
    rate: float = 5000,
    system: str | os.PathLike[str] | System = "trc",
    **settings: Any,
) -> np.ndarray:
    """`duration` seconds of volts. The keywords are the options of `trc simulate`."""
    simulator = Simulator(rate, system, **settings)
    count = simulator.sample_count(duration)
    if count > MOST_ARRAY_SAMPLES:
        raise TrcError(
            f"an array may have at most {MOST_ARRAY_SAMPLES} samples; `trc simulate` writes more"
        )
    return simulator.generate(count)
