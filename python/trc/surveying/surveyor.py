# SPDX-License-Identifier: GPL-3.0-or-later
"""Drives the native survey."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..decoding import as_volts
from ..errors import TrcError
from ..systems import System, built_in_systems, load_system
from .following import with_brief_events
from .plan import Fields, plan_for
from .results import Survey
from .tally import Tally

_MIN_DURATION_S = 0.05
_MIN_SAMPLES = 32
_BLOCK_SAMPLES = 2**18
_MAX_THREADS = 64  # One reader cannot feed more, and each holds a section.


def core_count() -> int:
    """Those that this process may use, which `taskset` limits."""
    return min(len(os.sched_getaffinity(0)), _MAX_THREADS)


class Search:
    """The signals to look for: those of some systems, and any other circuits asked for."""

    def __init__(
        self, systems: Iterable[System], asked: Mapping[str, Sequence[Fields]] | None = None
    ) -> None:
        """`asked` holds, by family, the settings that were given for each circuit."""
        self.plans = [
            plan_for(system, (asked or {}).get(system.family.name, ())) for system in systems
        ]

    @classmethod
    def of(cls, system: str | os.PathLike[str] | System | None) -> Search:
        """For one system, or for all the built-in ones."""
        return cls(built_in_systems() if system is None else [load_system(system)])

    def shortfalls(self, rate: float, duration_s: float) -> Iterator[str]:
        """What cannot be looked for in a recording, and why."""
        names = []
        for plan in self.plans:
            if beyond := [
                f"{hz:g}" for hz in sorted(plan.carriers_hz) if hz + plan.reach_hz >= rate / 2
            ]:
                names.append(f"{', '.join(beyond)} Hz ({plan.system.name})")
        names += [plan.system.name for plan in self.plans if rate < plan.min_rate_hz]
        if names:
            yield f"the sample rate of {rate:g} Hz is too low to look for {', '.join(names)}"
        needs = [
            f"{plan.system.name} (needs {plan.min_duration_s:g} s)"
            for plan in self.plans
            if duration_s < plan.min_duration_s
        ]
        if needs:
            yield f"{duration_s:.3g} s is too short to look for {', '.join(needs)}"


class Surveyor:
    """A survey of one channel that is fed piece by piece, in constant memory."""

    def __init__(
        self,
        rate: float,
        search: Search,
        full_scale: float | None = None,
        threads: int | None = None,
    ) -> None:
        """It uses every core unless `threads` says otherwise, with the same result."""
        self._rate = rate
        self._search = search
        searches = [plan.search for plan in search.plans]
        self._make_native = partial(
            _native.Surveyor,
            searches,
            rate=rate,
            full_scale=full_scale,
            threads=threads or core_count(),
        )
        self._native = self._make_native()
        self._tally = Tally(search.plans)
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
            if duration_s < (min_s := max(_MIN_DURATION_S, _MIN_SAMPLES / self._rate)):
                raise TrcError(
                    f"the input lasts {duration_s:.6g} s, and a survey needs {min_s:.3g} s"
                )
            self._native = self._make_native(window=duration_s)
            sections = self._native.push(np.concatenate(self._first_second))
        return self._count([*sections, *self._native.finish()])

    def result(self) -> Survey:
        duration_s = self._sample_count / self._rate
        notes = list(self._search.shortfalls(self._rate, duration_s))
        return self._tally.result(duration_s, notes)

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
    threads = max(math.ceil(core_count() / len(channels)), min(core_count(), 2))
    surveyors = {channel: Surveyor(rate, search, full_scale, threads) for channel in channels}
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
    search = Search.of(system)
    blocks = [volts[n : n + _BLOCK_SAMPLES, None] for n in range(0, volts.size, _BLOCK_SAMPLES)]
    surveys = survey_channels(blocks, [1], rate, search, full_scale)
    return with_brief_events(surveys, blocks, rate, search.plans, full_scale)[1]
