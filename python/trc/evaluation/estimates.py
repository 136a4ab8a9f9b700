# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates with their 95 % confidence intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

_TAIL = 0.025
# Below this, a few trials carry the estimate, and its interval is itself a guess.
MIN_EFFECTIVE_SIZE = 30


@dataclass(frozen=True)
class Estimate:
    """A value and its 95 % interval. `high` is None where the trials set no upper limit."""

    value: float
    low: float
    high: float | None
    events: int  # The trials behind the value: for a rate of failures, those that failed.
    effective_size: float | None = None  # Of importance sampling: what they are worth unweighted.

    @property
    def is_rough(self) -> bool:
        return self.effective_size is not None and self.effective_size < MIN_EFFECTIVE_SIZE


def proportion(events: int, trials: int) -> Estimate:
    """With the exact interval of Clopper and Pearson."""
    low = special.betaincinv(events, trials - events + 1, _TAIL) if events else 0
    high = special.betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1
    return Estimate(events / trials, float(low), float(high), events)


def rate(events: int, exposure: float) -> Estimate:
    """Events for each unit of exposure, with the exact interval of a Poisson count."""
    low = special.gammaincinv(events, _TAIL) if events else 0
    high = special.gammaincinv(events + 1, 1 - _TAIL)
    return Estimate(events / exposure, float(low / exposure), float(high / exposure), events)


def _reach(values: Sequence[float]) -> float:
    """Half of Student's interval for the mean of independent runs."""
    if len(values) < 2:
        return math.inf
    error = np.std(values, ddof=1) / math.sqrt(len(values))
    return float(special.stdtrit(len(values) - 1, 1 - _TAIL) * error)


def clustered_rate(counts: Sequence[int], exposure: float) -> Estimate:
    """Of equal runs, whose events may come in bursts: Poisson's interval or Student's if wider."""
    exact = rate(sum(counts), exposure)
    assert exact.high is not None
    reach = _reach(counts) * len(counts) / exposure
    high = max(exact.high, exact.value + reach)
    low = max(0.0, min(exact.low, exact.value - reach))
    return Estimate(exact.value, low, high if math.isfinite(high) else None, exact.events)


def mean_share(shares: Sequence[float]) -> Estimate:
    """Of equal runs, with Student's interval. If all are 0 or all 1, that of a proportion."""
    value, reach = float(np.mean(shares)), _reach(shares)
    if value in (0, 1):
        return proportion(round(value) * len(shares), len(shares))
    events = int(np.count_nonzero(shares))
    return Estimate(value, max(0.0, value - reach), min(1.0, value + reach), events)


def weighted_proportion(events: int, total: float, squares: float, trials: int) -> Estimate:
    """From the sum of the failed trials' weights, and of their squares. The interval is normal."""
    value = total / trials
    if squares == 0:
        return Estimate(value, 0.0, None, events, 0.0)
    error = math.sqrt(max(0.0, squares / trials - value**2) / max(1, trials - 1))
    reach = -float(special.ndtri(_TAIL)) * error
    high = value + reach if trials > 1 else None
    return Estimate(value, max(0.0, value - reach), high, events, total**2 / squares)


def batch_mean(
    values: Sequence[float], sizes: Sequence[int], events: int, effective_size: float
) -> Estimate:
    """The mean of independent batches, with Student's interval from their spread."""
    value = float(np.average(values, weights=sizes))
    if len(values) < 2 or value == 0:
        return Estimate(value, 0.0, None, events, effective_size)
    freedom = len(values) - 1
    spread = np.average((np.array(values) / value - 1) ** 2, weights=sizes)
    reach = float(special.stdtrit(freedom, 1 - _TAIL) * value * math.sqrt(spread / freedom))
    return Estimate(value, max(0.0, value - reach), value + reach, events, effective_size)


def quantile(values: Sequence[float], share: float) -> Estimate | None:
    """With an interval between two of the values. None if the quantile is infinite."""
    ordered = np.sort(values)
    count = ordered.size
    value = ordered[math.ceil(share * count) - 1]
    if not math.isfinite(value):
        return None
    below = special.bdtr(np.arange(count + 1), count, share)
    first, last = np.searchsorted(below, (_TAIL, 1 - _TAIL))
    high = ordered[last] if last < count else math.inf
    low = ordered[first - 1] if first else 0
    return Estimate(float(value), float(low), float(high) if math.isfinite(high) else None, count)


def mean_error(parts: Sequence[Estimate]) -> Estimate:
    """Half the sum of the errors with and without a signal. The limits add, which errs wide."""
    highs = [part.high for part in parts if part.high is not None]
    value = sum(part.value for part in parts)
    effective_size = None
    if parts[0].effective_size is not None:
        shares = [(p.value / value) ** 2 / p.effective_size for p in parts if p.effective_size]
        effective_size = 1 / sum(shares) if len(shares) == len(parts) else 0.0
    return Estimate(
        value / 2,
        sum(part.low for part in parts) / 2,
        min(1.0, sum(highs) / 2) if len(highs) == len(parts) else None,
        sum(part.events for part in parts),
        effective_size,
    )
