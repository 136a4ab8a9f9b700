# SPDX-License-Identifier: GPL-3.0-or-later
"""The stretches that a recording leaves out: how they are found, counted and filled."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..errors import TrcError
from . import limits
from .samples import Samples

# A computer's clock stamps a piece this loosely, so a smaller jump is no evidence of a hole.
CLOCK_SLACK_S = 0.1
# Where pieces may not join and nothing tells by how much, one missing sample keeps them apart.
BREAK_FRAMES = 1
_MAX_LISTED = 10
_RESTART_S = 0.5
_MAX_DRIFT = 1e-3


class Holes:
    """Counts holes and remembers the first few, in constant memory."""

    def __init__(self) -> None:
        self.count = 0
        self.frames = 0
        self._listed: list[tuple[int, int]] = []

    def add(self, frames_before: int, missing_frames: int) -> None:
        """Record a hole that follows so many frames of the file."""
        if len(self._listed) < _MAX_LISTED:
            self._listed.append((frames_before + self.frames, missing_frames))
        self.count += 1
        self.frames += missing_frames
        if self.frames > limits.MAX_HOLE_FRAMES:
            raise TrcError(
                f"the holes in time pass the limit of {limits.MAX_HOLE_FRAMES:,} samples after"
                f" sample {frames_before}: split the file there"
            )

    def notes(self, rate_hz: float) -> list[str]:
        notes = [
            f"hole at {start / rate_hz:.6g} s: {missing} sample(s), {missing / rate_hz:.6g} s,"
            " are missing and read as not a number"
            for start, missing in self._listed
        ]
        if self.count > len(notes):
            notes.append(f"{self.count} holes in all, {self.frames / rate_hz:.6g} s together")
        return notes


class Stamps:
    """Finds the holes between the pieces of a recording from the times at which they begin."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._lateness_s: float | None = None
        self._held_s = 0.0

    def missing(self, frames_before: int, stamp_s: float, slack_s: float) -> int:
        """The frames lost since the last stamp. A time that starts again makes a break."""
        held_s = frames_before / self._rate_hz
        lateness_s = stamp_s - held_s
        usual_s = lateness_s if self._lateness_s is None else self._lateness_s
        drift_s = _MAX_DRIFT * (held_s - self._held_s)
        self._lateness_s, self._held_s = lateness_s, held_s
        if lateness_s - usual_s > slack_s:
            return max(round(min((lateness_s - usual_s) * self._rate_hz, 1e18)), BREAK_FRAMES)
        if usual_s - lateness_s > slack_s + _RESTART_S:
            return BREAK_FRAMES
        # An early stamp must not make the next one look late.
        self._lateness_s = max(lateness_s, usual_s - drift_s)
        return 0


def missing_blocks(frames: int, channels: int) -> Iterator[np.ndarray]:
    """Fill a hole with not-a-number, which every receiver reads as the restrictive state."""
    step = limits.block_frames(channels)
    for start in range(0, frames, step):
        yield np.full((min(step, frames - start), channels), np.nan, np.float32)


def with_holes(samples: Samples, places: list[tuple[int, int]], rate_hz: float) -> Samples:
    """Open a hole at each place, given in order as the frames before it and the frames missing."""
    holes = Holes()
    for place in places:
        holes.add(*place)

    def blocks(unbroken: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        waiting = places[::-1]
        done = 0
        for block in unbroken:
            while waiting and waiting[-1][0] <= done + len(block):
                before, missing = waiting.pop()
                yield block[: before - done]
                yield from missing_blocks(missing, samples.channels)
                block, done = block[before - done :], before
            yield block
            done += len(block)

    samples.notes += holes.notes(rate_hz)
    frames = samples.frames and samples.frames + holes.frames
    return replace(samples, frames=frames, blocks=blocks(samples.blocks))
