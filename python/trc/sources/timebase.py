# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the holes, from a column of times that may be rounded or jittery."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import TrcError
from .holes import Holes

_CHUNK_ROWS = 1 << 16
# A late time stamp is no hole if one of so many rows after it is on time again.
_CATCH_UP_ROWS = 16
# A step that is further than this from a whole number of steps is unusual, even for a computer.
_JITTER_STEPS = 0.25
_MAX_DIGITS = 15


class StoppedClock(TrcError):
    """The times tell nothing."""


@dataclass(frozen=True)
class _Resolution:
    """How coarsely the times are written: to a fixed place, or to so many digits."""

    absolute: float = 0.0
    digits: int = _MAX_DIGITS
    relative: float = 0.0

    def at(self, times: np.ndarray) -> np.ndarray:
        last_digit = 10.0 ** (_decades(times) - self.digits + 1)
        return np.maximum(np.maximum(last_digit, self.absolute), self.relative * np.abs(times))


class TimeBase:
    """An even grid fitted to the times of `rows` rows, which `read(start, stop)` gives.

    `step` is in the unit of the times, and good to the share `uncertainty`. `is_even` is false when
    no grid fits, as with a circuit simulator's steps. `stated_step` is the header's, if any.
    """

    def __init__(
        self,
        read: Callable[[int, int], np.ndarray],
        rows: int,
        *,
        stated_step: float | None = None,
        relative_resolution: float = 0.0,
    ) -> None:
        self._read = read
        self._rows = rows
        head = self._checked(0, _CHUNK_ROWS)
        steps = np.diff(head)
        if not np.any(steps > 0):
            raise StoppedClock("the time does not advance")
        self.usual_step = float(np.median(steps[steps > 0]))
        tail = self._checked(max(rows - _CHUNK_ROWS, 0), rows)
        self.is_whole_numbers = not np.any(head % 1)
        self._resolution = _find_resolution(np.concatenate([head, tail]), relative_resolution)
        self._tick = 0.0
        if np.mean(steps == 0) > 0.25:  # a clock that ticks more slowly than the samples come
            self._tick = self.usual_step
        elif _is_exact(steps, self.usual_step, stated_step) and not relative_resolution:
            self._resolution = _Resolution()
        spread = max(self.usual_step / 2, self._tick) + 1.001 * self._resolution.at(head[1:])
        is_ordinary = np.abs(steps - self.usual_step) <= spread
        if self._tick:
            is_ordinary &= steps < 1.5 * self._tick + self._resolution.at(head[1:]) / 4
        self._rough_step = float(np.mean(steps[is_ordinary] if is_ordinary.any() else steps))
        self._fit(max(float(self._resolution.at(np.concatenate([head, tail])).max()), self._tick))

    def chunks(self, size: int = _CHUNK_ROWS) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield a first row, the steps in time up to it and each next row, and which are holes."""
        for start in range(0, self._rows, size):
            first = max(start - _CATCH_UP_ROWS, 0)
            times = self._checked(first, start + size + _CATCH_UP_ROWS)
            steps = np.diff(times, prepend=times[0])
            rounding = self._resolution.at(np.abs(times) + steps)
            slack = np.maximum(1.001 * rounding, max(self._rough_step / 2, 1.5 * self._tick))
            is_hole = steps > self._rough_step + slack
            if is_hole.any():
                is_hole[is_hole] = self._stays_late(times, np.flatnonzero(is_hole))
            inside = slice(start - first, start - first + size)
            yield start, steps[inside], is_hole[inside]

    def missing(self, hole_step: float) -> int:
        """How many samples are missing where the time jumps by so much."""
        return max(round(min(hole_step / self.step, 1e18)) - 1, 1)

    def holes(self) -> Holes:
        holes = Holes()
        for start, steps, is_hole in self.chunks():
            for row in np.flatnonzero(is_hole):
                holes.add(start + int(row), self.missing(steps[row]))
        return holes

    def _checked(self, start: int, stop: int) -> np.ndarray:
        times = self._read(start, min(stop, self._rows)).astype(np.float64)
        if len(bad := np.flatnonzero(~(np.abs(times) < 1e30))):
            raise TrcError(f"the time of data row {start + bad[0] + 1} is not a usable number")
        if len(back := np.flatnonzero(np.diff(times) < 0)):
            raise TrcError(
                f"the time runs backwards at data row {start + back[0] + 2}, from"
                f" {times[back[0]]:.9g} to {times[back[0] + 1]:.9g}: split the captures into"
                " files, or give --time-column 0 if that column is no time"
            )
        return times

    def _stays_late(self, times: np.ndarray, rows: np.ndarray) -> np.ndarray:
        lateness = times - times[0] - self._rough_step * np.arange(len(times))
        padded = np.pad(lateness, (0, _CATCH_UP_ROWS - 1), constant_values=np.inf)
        after = sliding_window_view(padded, _CATCH_UP_ROWS)[rows].min(axis=1)
        # Jitter also makes the row before early; the median of several is not.
        padded = np.pad(lateness, (_CATCH_UP_ROWS, 0), mode="edge")
        before = np.median(sliding_window_view(padded, _CATCH_UP_ROWS)[rows], axis=1)
        return np.asarray(after - before > self._rough_step / 4)

    def _fit(self, rounding: float) -> None:
        """Fit one slope to all the stretches between holes, each with its own offset.

        The points are the moments at which the written time changes, which stay exact to a
        sample however coarsely it is rounded.
        """
        sum_xx = sum_xy = sum_yy = 0.0
        points = longest = holes = holes_off_grid = crowded = wayward = 0
        allowed = _JITTER_STEPS + rounding / self._rough_step
        for _, steps, is_hole in self.chunks():
            rows = np.flatnonzero((steps > 0) & ~is_hole)
            lateness = np.cumsum(np.where(is_hole, 0, steps - self._rough_step)) - steps / 2
            stretch = np.cumsum(is_hole)[rows]
            x, y = _centred(rows, stretch), _centred(lateness[rows], stretch)
            sum_xx, sum_xy, sum_yy = sum_xx + x @ x, sum_xy + x @ y, sum_yy + y @ y
            points += len(rows)
            longest = max(longest, int(2 * x.max(initial=0)))
            ratios = steps[steps > 0] / self._rough_step
            crowded += np.count_nonzero(ratios < 0.5)
            wayward += np.count_nonzero(abs(ratios - np.maximum(np.rint(ratios), 1)) > allowed)
            holes += np.count_nonzero(is_hole)
            holes_off_grid += np.count_nonzero(
                abs(steps[is_hole] / self._rough_step % 1 - 0.5) < 0.4
            )
        self.is_measurable = bool(sum_xx) or not self._tick
        slope = sum_xy / sum_xx if sum_xx else 0.0
        self.step = float(self._rough_step + slope)
        scatter = math.sqrt(max(sum_yy - slope * sum_xy, 0) / max(points, 1))
        self.uncertainty = min(max(2 * scatter / self.step / max(longest, 1), 1e-11), 5e-4)
        # A few pauses, and a few rows that catch up after a late one, are no irregular times.
        is_ragged = holes_off_grid > max(holes / 2, self._rows / 100, min(self._rows / 8, 3), 1)
        is_ragged |= crowded > max(self._rows / 6, 1) or wayward > max(0.4 * self._rows, 2)
        self.is_even = not is_ragged and scatter <= 0.6 * self.step + self._tick / 2


def _centred(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return np.asarray(values - means[groups])


def _decades(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.floor(np.log10(np.maximum(np.abs(values), 1e-30)) + 1e-12))


def _find_resolution(times: np.ndarray, relative: float) -> _Resolution:
    # Runs from both ends: every nth time alone could be rounder than the rest.
    times = np.concatenate([times[:2000], times[-2000:]])

    def are_multiples(of: np.ndarray | float) -> bool:
        counts = times / of
        return bool(np.all(np.abs(counts - np.rint(counts)) <= 1e-4 + 4e-16 * np.abs(counts)))

    decades = _decades(times)
    places = (10.0 ** (decades.max() - k) for k in range(_MAX_DIGITS))
    absolute = next((place for place in places if are_multiples(place)), 0.0)
    lengths = (k for k in range(1, _MAX_DIGITS) if are_multiples(10.0 ** (decades - k + 1)))
    return _Resolution(absolute, next(lengths, _MAX_DIGITS), relative)


def _is_exact(steps: np.ndarray, usual: float, stated_step: float | None) -> bool:
    """Whether a double step means a lost sample, although rounding could make one too.

    At 1 kHz, times in milliseconds step by 2 where a sample is lost; at 900 Hz they do so by
    rounding, but then at even intervals.
    """
    multiples = steps / usual
    if np.any(np.abs(multiples - np.rint(multiples)) > 0.01) or np.any(steps == 0):
        return False
    if stated_step is not None and 0.5 < stated_step / usual < 2:
        return math.isclose(stated_step, usual, rel_tol=1e-4)
    intervals = np.diff(np.flatnonzero(np.rint(multiples) == 2))
    if len(intervals) < 3:
        return True
    is_regular = np.mean(np.abs(intervals - np.median(intervals)) <= 1) >= 0.9
    return not (is_regular and (len(intervals) + 3) * np.median(intervals) >= 0.9 * len(steps))
