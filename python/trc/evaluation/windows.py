# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors of single readings. Each trial is read twice: without its signal, and with it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import theory
from . import estimates
from .cases import Batch, Case
from .families import evaluation_of
from .proposals import AlongSignal, Proposal, rounds
from .readers import make_reader, window_size
from .trials import Trials, chunks, draw_trials

PLAIN_BATCH_TRIALS = 250
WEIGHTED_BATCH_TRIALS = 2000


class _Tally:
    """For each receiver, error and threshold: failed trials, their weights, and those squared."""

    def __init__(self, batch: Batch[Case]) -> None:
        self._batch = batch
        self._sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self._energy_v2s = 0.0
        self.size = window_size(batch.case)

    def add(self, receiver: str, error: str, failed: np.ndarray, weights: Any = None) -> None:
        powers = [1] if weights is None else [1, weights, weights**2]
        self._sums[receiver][error] += np.array([np.sum(failed * each, axis=1) for each in powers])

    def add_signals(self, trials: Trials) -> None:
        squares_v2 = np.square(trials.signal[:, -self.size :], dtype=float)
        self._energy_v2s += squares_v2.sum() / self._batch.case.rate_hz

    def as_data(self) -> dict[str, Any]:
        sums = {
            receiver: {error: each.tolist() for error, each in errors.items()}
            for receiver, errors in self._sums.items()
        }
        return {"trials": self._batch.trials, "energy_v2s": self._energy_v2s, "sums": sums}


def count_errors(batch: Batch[Case]) -> dict[str, Any]:
    """Plain Monte Carlo. All receivers get the same input."""
    case, rng, tally = batch.case, batch.rng(), _Tally(batch)
    readers = {name: make_reader(case, name) for name in case.receivers}
    size = round(case.evaluation.lead_in_s * case.rate_hz) + tally.size
    first = batch.index * PLAIN_BATCH_TRIALS
    for turns in chunks(range(first, first + batch.trials), size):
        trials = draw_trials(case, rng, turns, size)
        tally.add_signals(trials)
        background = trials.interference + trials.noise
        occupied, free = background + trials.residual, background + trials.signal
        for name, read in readers.items():
            tally.add(name, "false_clear", read(occupied, trials.signal) > 0)
            codes = read(free, trials.signal)
            is_wrong = codes != trials.codes
            is_permissive = case.evaluation.is_permissive(codes, trials.codes, case.codes)
            tally.add(name, "false_occupied", is_wrong & ~is_permissive)
            if len(case.codes) > 2:
                tally.add(name, "too_permissive", is_permissive)
    return tally.as_data()


def weigh_errors(batch: Batch[Case]) -> dict[str, Any]:
    """Importance sampling for one track circuit receiver, with a proposal for each error."""
    case, rng, tally = batch.case, batch.rng(), _Tally(batch)
    (name,) = case.receivers
    read, band = make_reader(case, name), case.evaluation.band(case, tally.size)
    is_told = name == "correlator"
    proposals = {
        "false_clear": Proposal(band, [*band.false_signals(), *[AlongSignal()] * is_told]),
        "false_occupied": Proposal(band, band.lost_signals()),
    }
    credits: dict[str, Any] = defaultdict(float)
    for turns_of_round in rounds(batch.trials):
        for turns in chunks(turns_of_round, band.size):
            trials = draw_trials(case, rng, turns, band.size)
            tally.add_signals(trials)
            for error, proposal in proposals.items():
                is_free = error == "false_occupied"
                steady = trials.interference + (trials.signal if is_free else trials.residual)
                guides = trials.signal if is_free or is_told else steady
                shifted = proposal.shift(trials.noise, guides, rng)
                failed = read(steady + shifted.noise, trials.signal) != is_free
                tally.add(name, error, failed, shifted.weights)
                credits[error] += (failed[0] * shifted.weights) @ shifted.origins
        for error, proposal in proposals.items():
            proposal.learn(credits[error])
    return tally.as_data()


def summarise(case: Case, outcomes: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """A row for each receiver, from all batches of one case."""
    trials, energy_v2s = 0, 0.0
    sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
    for outcome in outcomes:
        trials += outcome["trials"]
        energy_v2s += outcome["energy_v2s"]
        for receiver, errors in outcome["sums"].items():
            for error, each in errors.items():
                sums[receiver][error] += np.array(each)

    rows = []
    for receiver in case.receivers:
        best = np.argmin(sum(each[0] for each in sums[receiver].values()))
        errors = {error: _estimate(each[:, best], trials) for error, each in sums[receiver].items()}
        row = {**case.labels(), "receiver": receiver, "trials": trials, **errors}
        row["error"] = estimates.mean_error(list(errors.values()))
        row["energy_v2s"] = energy_v2s / trials
        row["bound"], row["fair_bound"] = bounds(case.family, row["energy_v2s"], case.noise_v)
        is_stock = receiver == "stock"
        row["threshold_v"] = (
            case.level_v * case.evaluation.stock_thresholds[best] if is_stock else None
        )
        rows.append(row)
    return rows


def _estimate(sums: np.ndarray, trials: int) -> estimates.Estimate:
    if sums.size == 1:
        return estimates.proportion(int(sums[0]), trials)
    return estimates.weighted_proportion(int(sums[0]), float(sums[1]), float(sums[2]), trials)


def bounds(family: str, energy_v2s: float, noise_v: float) -> tuple[float, float]:
    """Eq. (12) and the fair bound. For a cab signal that one still knows code and timing."""
    if noise_v == 0:
        return 0.0, 0.0
    # The bounds depend on the energy alone: this track circuit signal has as much in a second.
    amplitude_v = 2 * math.sqrt(energy_v2s)
    fair = evaluation_of(family).fair_bound
    return theory.error_probability(amplitude_v, noise_v), fair(amplitude_v, noise_v)
