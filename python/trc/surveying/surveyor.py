# SPDX-License-Identifier: GPL-3.0-or-later
"""Drives the native survey."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..decoding import as_volts
from ..errors import TrcError
from ..systems import FAMILIES, System, load_system
from .results import Survey
from .tally import Fields, Tally

ALSN_CARRIERS_HZ = (25.0, 50.0, 75.0)

_SHORTEST_S = 0.05
_LEAST_SAMPLES = 32
_BLOCK_SAMPLES = 2**18
# What lib/dsp/survey needs of the input to look for each family's signals.
_LEAST_S = {"trc": 1, "alsn": 4, "cdma": 2}
_SIDEBANDS_HZ = 20
_CDMA_LEAST_RATE_HZ = 1000


class Search:
    """The signals to look for: those of one system of each family, and any others asked for."""

    def __init__(
        self, systems: Iterable[System], asked: Mapping[str, Sequence[Fields]] | None = None
    ) -> None:
        """`asked` holds, by family, the settings that were given for each circuit."""
        self.systems = {system.family.name: system for system in systems}
        self.keywords: dict[str, Any] = {}
        for family, system in self.systems.items():
            own = system.keywords_for(system.family.receiver, {})
            circuits = [own | dict(circuit) for circuit in (asked or {}).get(family, ())] or [own]
            carriers = [circuit["carrier"] for circuit in circuits if "carrier" in circuit]
            if family == "trc":
                usual = {name: value for name, value, _ in system.family.receiver.describe()} | own
                modulations = [c["modulation"] for c in circuits if "modulation" in c]
                self.keywords["carriers"] = _joined(usual["carriers"], carriers, 0.01)
                self.keywords["modulations"] = _joined(usual["modulations"], modulations, 0.06)
            elif family == "alsn":
                self.keywords["alsn_carriers"] = _joined(ALSN_CARRIERS_HZ, carriers, 0.08)
                self.keywords["timings"] = own.get("timings")
            else:
                self.keywords["commands"] = own["commands"]

    @classmethod
    def of(cls, system: str | os.PathLike[str] | System | None) -> Search:
        """For one system, or for all the built-in ones."""
        return cls(map(load_system, FAMILIES if system is None else [system]))

    def shortfalls(self, rate: float, duration_s: float) -> Iterator[str]:
        """What cannot be looked for in a recording, and why."""
        carriers = [*self.keywords.get("alsn_carriers", ()), *self.keywords.get("carriers", ())]
        beyond = [f"{hz:g}" for hz in sorted(set(carriers)) if hz + _SIDEBANDS_HZ >= rate / 2]
        names = [f"{', '.join(beyond)} Hz"] if beyond else []
        if "cdma" in self.systems and rate < _CDMA_LEAST_RATE_HZ:
            names.append(self.systems["cdma"].name)
        if names:
            yield f"the sample rate of {rate:g} Hz is too low to look for {' and '.join(names)}"
        needs = [
            f"{system.name} (needs {_LEAST_S[family]} s)"
            for family, system in self.systems.items()
            if duration_s < _LEAST_S[family]
        ]
        if needs:
            yield f"{duration_s:.3g} s is too short to look for {', '.join(needs)}"


def _joined(usual_hz: Iterable[float], asked_hz: list[float], share: float) -> list[float]:
    """An asked frequency takes the place of a usual one within that share of it."""
    kept = [hz for hz in usual_hz if not any(abs(a - hz) <= share * hz for a in asked_hz)]
    return sorted({*kept, *asked_hz})


class Surveyor:
    """A survey of one channel that is fed piece by piece, in constant memory."""

    def __init__(self, rate: float, search: Search, full_scale: float | None = None) -> None:
        self._rate = rate
        self._search = search
        self._keywords = {**search.keywords, "rate": rate, "full_scale": full_scale}
        self._native = _native.Surveyor(**self._keywords)
        self._tally = Tally()
        self._sample_count = 0
        self._first_second: list[np.ndarray] = []

    def push(self, samples: ArrayLike) -> list[Fields]:
        """Take more volts, and return the interference of the seconds that are now surveyed."""
        volts = as_volts(samples)
        self._sample_count += volts.size
        if self._sample_count < int(self._rate):
            self._first_second.append(volts.copy())
        else:
            self._first_second.clear()
        return self._count(self._native.push(volts))

    def finish(self) -> list[Fields]:
        """Mark the end of the input. Raises TrcError if it was too short to say anything of."""
        sections = []
        if self._sample_count < int(self._rate):
            duration_s = self._sample_count / self._rate
            if duration_s < (least_s := max(_SHORTEST_S, _LEAST_SAMPLES / self._rate)):
                raise TrcError(
                    f"the input lasts {duration_s:.6g} s, and a survey needs {least_s:.3g} s"
                )
            self._native = _native.Surveyor(window=duration_s, **self._keywords)
            sections = self._native.push(np.concatenate(self._first_second))
        last = self._native.finish()
        return self._count([*sections, last] if last else sections)

    def result(self) -> Survey:
        duration_s = self._sample_count / self._rate
        names = {family: system.name for family, system in self._search.systems.items()}
        notes = list(self._search.shortfalls(self._rate, duration_s))
        return self._tally.result(duration_s, names, notes)

    def _count(self, sections: Iterable[Fields]) -> list[Fields]:
        return [moment for section in sections for moment in self._tally.add(section)]


def survey_channels(
    blocks: Iterable[np.ndarray],
    channels: Sequence[int],
    rate: float,
    search: Search,
    full_scale: float | None,
    on_moments: Callable[[int, list[Fields]], None] = lambda channel, moments: None,
) -> dict[int, Survey]:
    """Survey blocks that have a column for each of `channels`."""
    surveyors = {channel: Surveyor(rate, search, full_scale) for channel in channels}
    for block in blocks:
        for (channel, surveyor), volts in zip(surveyors.items(), block.T, strict=True):
            on_moments(channel, surveyor.push(volts))
    for channel, surveyor in surveyors.items():
        on_moments(channel, surveyor.finish())
    return {channel: surveyor.result() for channel, surveyor in surveyors.items()}


def survey(
    samples: ArrayLike,
    rate: float,
    system: str | os.PathLike[str] | System | None = None,
    *,
    full_scale: float | None = None,
) -> Survey:
    """The signals and the interference in an array of volts.

    It looks for every built-in system, or only for `system`, a name or a definition file.
    """
    volts = as_volts(samples)
    surveyor = Surveyor(rate, Search.of(system), full_scale)
    for first in range(0, volts.size, _BLOCK_SAMPLES):
        surveyor.push(volts[first : first + _BLOCK_SAMPLES])
    surveyor.finish()
    return surveyor.result()
