# SPDX-License-Identifier: GPL-3.0-or-later
"""The time at which a device took each sample."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

# Faster than any converter's crystal is off, and far slower than a backlog builds.
_SLEW = 0.005
# Samples are missing when even the promptest delivery in a span of time was this late.
_SHORTFALL_S = 0.2
_SHORTFALL_SPAN_S = 2.0


def steady_time_s() -> float:
    """A clock that is never set, and runs on while the computer sleeps."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class SampleClock:
    """Ties positions in the input, in seconds, to the wall clock.

    Counting samples drifts by seconds a day, and arrival times jitter. A sample can arrive late
    but never early, so the input's origin is the lower envelope of (arrival time - position).
    """

    def __init__(
        self,
        steady_s: Callable[[], float] = steady_time_s,
        wall_s: Callable[[], float] = time.time,
    ) -> None:
        self._steady_s = steady_s
        self._wall_s = wall_s
        self._origin_s = math.inf
        self._arrived_s = self._on_time_s = steady_s()
        self._stamped_s = -math.inf
        self.lag_s = 0.0

    def observe(
        self, position_s: float, arrived_s: float | None = None, *, backlog: bool = False
    ) -> None:
        """Note that the input had arrived up to here at a steady time, or has just now.

        `backlog` says that it was kept waiting.
        """
        now_s = self._steady_s() if arrived_s is None else arrived_s
        creep_s = _SLEW * (now_s - self._arrived_s)
        self._origin_s = min(now_s - position_s, self._origin_s + creep_s)
        self._arrived_s = now_s
        self.lag_s = now_s - position_s - self._origin_s
        if backlog or self.lag_s < _SHORTFALL_S:
            self._on_time_s = now_s

    @property
    def samples_missing(self) -> bool:
        """Whether the input stays behind the clock, with no backlog to explain it."""
        return self._arrived_s - self._on_time_s > _SHORTFALL_SPAN_S

    def wall_time_s(self, position_s: float | None = None) -> float:
        """The Unix time of a position in the input, or of now. Ask in order of position."""
        now_s = self._steady_s()
        taken_s = now_s if position_s is None else min(self._origin_s + position_s, now_s)
        self._stamped_s = max(self._stamped_s, taken_s)
        # Converted last, so that the stamps follow the wall clock when it is set.
        return self._wall_s() - (now_s - self._stamped_s)
