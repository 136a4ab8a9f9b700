# SPDX-License-Identifier: GPL-3.0-or-later
"""What the report keeps of a channel's samples, in memory that does not grow with their number."""

from __future__ import annotations

import bisect

import numpy as np

from .. import _native
from ..surveying.results import Span

_MAX_OVERLAP = 8
_DROPOUT_STEP_S = 0.03
_MAX_DROPOUTS = 100_000


class Spectrogram:
    """Mean powers in a few hundred columns. A line of A volts reads A^2."""

    def __init__(self, rate: float, duration_s: float, top_hz: float, columns: int) -> None:
        self._window_s = min(1.0, duration_s)
        self._hop_s = float(
            np.clip(duration_s / columns, self._window_s / _MAX_OVERLAP, self._window_s)
        )
        self._native = _native.Spectrogram(
            rate=rate, window=self._window_s, hop=self._hop_s, top=top_hz
        )
        self.bin_hz: float = self._native.bin_hz()
        windows = int((duration_s - self._window_s) / self._hop_s) + 1
        self._windows_a_column = -(-windows // columns)
        self._counts = np.zeros(-(-windows // self._windows_a_column))
        self._sums_v2 = np.zeros((self._counts.size, self._native.push([]).shape[1]))
        self._windows = 0

    def push(self, volts: np.ndarray) -> None:
        for powers_v2 in self._native.push(volts):
            column = min(self._windows // self._windows_a_column, self._counts.size - 1)
            self._windows += 1
            if np.isfinite(powers_v2).all() and powers_v2.any():
                self._sums_v2[column] += powers_v2
                self._counts[column] += 1

    @property
    def span(self) -> Span:
        first_s = (self._window_s - self._hop_s) / 2
        return Span(first_s, first_s + self._counts.size * self._windows_a_column * self._hop_s)

    def powers_v2(self) -> np.ndarray:
        """Of shape (bins, columns), and not a number where there was no input."""
        return self._sums_v2.T / np.where(self._counts, self._counts, np.nan)


class Dropouts:
    """Stretches of equal samples, which a recorder leaves where it loses its input."""

    def __init__(self, rate: float) -> None:
        self._size = max(round(_DROPOUT_STEP_S * rate), 16)
        self._step_s = self._size / rate
        self._rest = np.empty(0, np.float32)
        self._steps = 0
        self._starts_s: list[float] = []
        self._ends_s: list[float] = []

    def push(self, volts: np.ndarray) -> None:
        volts = np.concatenate([self._rest, volts])
        count = volts.size // self._size
        steps = volts[: count * self._size].reshape(count, self._size)
        self._rest = volts[count * self._size :]
        for step in self._steps + np.flatnonzero(steps.min(axis=1) == steps.max(axis=1)):
            if self._ends_s and self._ends_s[-1] > (step - 0.5) * self._step_s:
                self._ends_s[-1] = (step + 1) * self._step_s
            elif len(self._ends_s) < _MAX_DROPOUTS:
                self._starts_s.append(step * self._step_s)
                self._ends_s.append((step + 1) * self._step_s)
        self._steps += count

    def touches(self, start_s: float, end_s: float) -> bool:
        index = bisect.bisect(self._ends_s, start_s)
        return index < len(self._starts_s) and self._starts_s[index] < end_s
