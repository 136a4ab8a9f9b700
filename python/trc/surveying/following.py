# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a track circuit's level for events that are briefer than its receiver can show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..decoding import as_volts
from ..systems import System
from .plan import Fields
from .results import BriefEvent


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


def _traced(fields: Fields) -> TracedEvent:
    times_s = (round(fields[name], 3) for name in ("start", "end"))
    volts = (float(f"{fields[name]:.3g}") for name in ("amplitude_v", "around_v"))
    steps = np.arange(len(fields["trace_v"]))
    return TracedEvent(
        BriefEvent(fields["kind"], *times_s, *volts),
        fields["trace_start"] + fields["trace_step"] * steps,
        np.array(fields["trace_v"], np.float32),
    )
