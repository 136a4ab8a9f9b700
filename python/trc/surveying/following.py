# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a track circuit's level for events that are briefer than its receiver can show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..decoding import as_volts
from ..systems import System
from .plan import Fields, Plan, settings_of
from .results import BriefEvent, Signal, Survey

MAX_EVENTS = 10_000  # of one circuit


@dataclass(frozen=True)
class TracedEvent:
    """An event, with the signal's level within it and for about a second on either side."""

    event: BriefEvent
    times_s: np.ndarray
    amplitudes_v: np.ndarray


class LevelFollower:
    """Is fed piece by piece, in constant memory. Times count from its first sample."""

    def __init__(
        self, rate: float, system: System, settings: Fields, full_scale: float | None = None
    ) -> None:
        """`system` is a track circuit's, and `settings` are those given to its receiver."""
        keywords = system.receiver_keywords(settings)
        family = system.family
        self._native = _native.LevelFollower(
            rate=rate,
            carrier=keywords.get("carrier") or family.carriers_hz(keywords)[0],
            # A receiver that needs no modulation is of a carrier that is shifted, not keyed.
            modulation=keywords["modulation"] if "modulation" in family.required else 0,
            half_band=family.half_band_hz(keywords),
            threshold=keywords["level"] * keywords["level_fraction"],
            full_scale=full_scale or keywords["full_scale"],
        )

    @property
    def delay_s(self) -> float:
        """An event is returned at most this long after its end."""
        return float(self._native.window_s())

    @property
    def noisy_s(self) -> float:
        """For how long noise or a stray line would have hidden an event."""
        return float(self._native.noisy_s())

    def push(self, samples: ArrayLike) -> list[TracedEvent]:
        return [_traced(fields) for fields in self._native.push(as_volts(samples))]

    def finish(self) -> list[TracedEvent]:
        """Mark the end of the input, and return the events of its last seconds."""
        return [_traced(fields) for fields in self._native.finish()]


class Following:
    """A follower that keeps its events, up to a limit for each kind."""

    def __init__(self, follower: LevelFollower) -> None:
        self.follower = follower
        self.events: list[TracedEvent] = []
        self.counts: Counter[str] = Counter()

    def push(self, volts: np.ndarray) -> None:
        self._keep(self.follower.push(volts))

    def finish(self) -> None:
        self._keep(self.follower.finish())

    def _keep(self, found: Iterable[TracedEvent]) -> None:
        for traced in found:
            self.counts[traced.event.kind] += 1
            if self.counts[traced.event.kind] <= MAX_EVENTS:
                self.events.append(traced)

    def notes(self, name: str) -> list[str]:
        return [
            f"of {count} {kind}s of {name}, only the first {MAX_EVENTS} are listed"
            for kind, count in self.counts.items()
            if count > MAX_EVENTS
        ]


def with_brief_events(
    surveys: Mapping[int, Survey],
    blocks: Iterable[np.ndarray],
    rate: float,
    plans: Sequence[Plan],
    full_scale: float | None,
) -> dict[int, Survey]:
    """Follow the track signals that were found. `blocks` are read only if there are any."""
    systems = {plan.system.name: plan.system for plan in plans}
    followings = {
        (column, index): Following(
            LevelFollower(rate, system, settings_of(signal, system), full_scale)
        )
        for column, survey in enumerate(surveys.values())
        for index, signal in enumerate(survey.signals)
        if (system := systems[signal.system]).family.role == "track"
    }
    for block in blocks if followings else ():
        for (column, _), following in followings.items():
            following.push(block[:, column])

    def followed(signal: Signal, following: Following | None, notes: list[str]) -> Signal:
        if following is None:
            return signal
        following.finish()
        notes += following.notes(f"{signal.nominal_carrier_hz:g} Hz")
        events = [traced.event for traced in following.events]
        return replace(signal, brief_events=events, noisy_s=round(following.follower.noisy_s, 1))

    results = {}
    for column, (channel, survey) in enumerate(surveys.items()):
        notes = list(survey.notes)
        signals = [
            followed(signal, followings.get((column, index)), notes)
            for index, signal in enumerate(survey.signals)
        ]
        results[channel] = replace(survey, signals=signals, notes=notes)
    return results


def _traced(fields: Fields) -> TracedEvent:
    times_s = (round(fields[name], 3) for name in ("start", "end"))
    volts = (float(f"{fields[name]:.3g}") for name in ("amplitude_v", "around_v"))
    steps = np.arange(len(fields["trace_v"]))
    return TracedEvent(
        BriefEvent(fields["kind"], *times_s, *volts),
        fields["trace_start"] + fields["trace_step"] * steps,
        np.array(fields["trace_v"], np.float32),
    )
