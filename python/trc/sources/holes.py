# SPDX-License-Identifier: GPL-3.0-or-later
"""The account of the stretches that a recording leaves out."""

from __future__ import annotations

from ..errors import TrcError
from . import limits

_MAX_LISTED = 10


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
