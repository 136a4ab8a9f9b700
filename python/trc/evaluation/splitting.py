# SPDX-License-Identifier: GPL-3.0-or-later
"""From a weighted pool of single windows to the probability that a run of them clears the relay.

A false clear needs several rare windows in a row, and shifting them all at once would multiply
the spread of their weights. But windows that do not overlap have independent noise. So they are
sampled singly, and then played in many orders to copies of the real relay. After each window the
copies are thinned so that every level of evidence keeps as many, however improbable it is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

LONGEST_RUN = 40
_WINDOW_CELL_NATS, _RELAY_CELL_NATS = 2, 3


@dataclass(frozen=True)
class Runs:
    """A run begins with a relay that has no evidence, and ends when it clears or loses it all."""

    clears_per_window: float
    credits: np.ndarray  # Each pooled window's part in that rate.
    clearing_windows: float  # The mean length of the runs that clear; 0 without any.


def play_runs(replay: Any, weights: np.ndarray, copies: int, rng: np.random.Generator) -> Runs:
    """`replay` is a native RelayReplay that has received a window for each of `weights`."""
    window_odds = weights / weights.sum()
    replay.restart()
    sums_nats, _ = replay.advance(np.zeros(weights.size, int), np.arange(weights.size))
    window_cells = _cells(sums_nats, _WINDOW_CELL_NATS)

    replay.restart()
    odds, cells = np.ones(1), np.zeros(1, int)
    steps: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    mean_length = 0.0
    while len(steps) < LONGEST_RUN and odds.any():
        mean_length += odds.sum()
        parents, parent_odds = _thin(odds, cells, copies, rng)
        windows, step_odds = _thin(window_odds, window_cells, copies, rng)
        order = rng.permutation(copies)
        windows, odds = windows[order], parent_odds * step_odds[order] * copies
        sums_nats, is_clear = replay.advance(parents, windows)
        steps.append((parents, windows, odds * is_clear))
        odds = odds * (sums_nats.any(axis=1) & ~is_clear)
        cells = _cells(sums_nats, _RELAY_CELL_NATS)

    by_length = np.array([cleared.sum() for _, _, cleared in steps])
    if not by_length.any():
        return Runs(0.0, np.zeros(weights.size), 0.0)
    # A window earns the odds of all the clearing runs that pass through it.
    credits = np.zeros(weights.size)
    later: np.ndarray = np.zeros(copies)
    for parents, windows, cleared in reversed(steps):
        credits += np.bincount(windows, cleared + later, weights.size)
        later = np.bincount(parents, cleared + later, copies)
    per_window = by_length.sum() / mean_length
    length = np.average(np.arange(1, len(steps) + 1), weights=by_length)
    return Runs(float(per_window), credits / credits.sum() * per_window, float(length))


def _cells(sums_nats: np.ndarray, width_nats: float) -> np.ndarray:
    """Sorts by the sum that holds the relay back, and by the one that would do so next."""
    lowest_nats = np.sort(sums_nats, axis=1)[:, :2]
    first, second = np.ceil(lowest_nats[:, [0, -1]].T / width_nats).astype(int)
    return first * (second.max() + 1) + second


def _thin(
    odds: np.ndarray, cells: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """`count` indices, as many from each cell, with new odds that keep every expectation."""
    cell_odds = np.bincount(cells, odds)
    shares = np.divide(odds, cell_odds[cells], out=np.zeros(odds.size), where=odds > 0)
    order = np.argsort(cells, kind="stable")
    ends = np.cumsum(shares[order])
    chosen = order[
        np.searchsorted(ends, (np.arange(1, count + 1) - rng.random()) / count * ends[-1])
    ]
    return chosen, cell_odds[cells[chosen]] * ends[-1] / count
