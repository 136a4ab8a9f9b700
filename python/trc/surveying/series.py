# SPDX-License-Identifier: GPL-3.0-or-later
"""Series of values and of times, kept in bounded memory."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable

from .results import Span

_MAX_VALUES = 512
_MAX_SPANS = 200
# A track circuit below this share of its strongest is shunted, and does not count as present.
RESIDUAL_SHARE = 0.3


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


class Values:
    """The extremes of a series, and the median of an evenly spaced choice from it."""

    def __init__(self) -> None:
        self.count = 0
        self.min = math.inf
        self.max = -math.inf
        self._kept: list[float] = []
        self._stride = 1

    def add(self, value: float) -> None:
        self.min, self.max = min(self.min, value), max(self.max, value)
        if self.count % self._stride == 0:
            self._kept.append(value)
        if len(self._kept) == _MAX_VALUES:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        self.count += 1

    def usual_range(self) -> tuple[float, float]:
        """Without the outermost fiftieth at either end."""
        ordered = sorted(self._kept)
        spare = len(ordered) // 50
        return rounded(ordered[spare]), rounded(ordered[-1 - spare])

    def median(self, digits: int = 4) -> float:
        return rounded(statistics.median(self._kept), digits)

    def middle(self) -> float:
        """One of the values, for a series that jumps: between two codes lies none."""
        return rounded(statistics.median_low(self._kept))


class Spans:
    """Stretches of time. Past a limit, those closest together are joined."""

    def __init__(self, bridged_s: float = 1e-6) -> None:
        self.total_s = 0.0
        self._bridged_s = bridged_s
        self._spans: list[list[float]] = []

    @classmethod
    def of(cls, spans: Iterable[Span], bridged_s: float = 1e-6) -> Spans:
        """The union of spans that come in any order."""
        union = cls(bridged_s)
        for span in sorted(spans, key=lambda span: span.start):
            union.add(span.start, span.end)
        return union

    def add(self, start: float, end: float) -> None:
        spans = self._spans
        if spans and start <= spans[-1][1] + self._bridged_s:
            self.total_s += max(end - spans[-1][1], 0)
            spans[-1][1] = max(end, spans[-1][1])
            return
        self.total_s += end - start
        spans.append([start, end])
        if len(spans) > _MAX_SPANS:
            later = min(range(1, len(spans)), key=lambda i: spans[i][0] - spans[i - 1][1])
            spans[later - 1][1] = spans.pop(later)[1]

    def spans(self) -> list[Span]:
        return [Span(round(start, 3), round(end, 3)) for start, end in self._spans]
