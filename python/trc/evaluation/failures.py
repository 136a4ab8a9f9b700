# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the relay clears an occupied track. A batch is one draw of the scene, which stays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import estimates
from .cases import Batch, Case
from .proposals import Proposal, rounds
from .readers import native_receiver, window_size
from .splitting import play_runs
from .trials import Rails, chunks, draw_noise

BATCH_WINDOWS = 4000
_COPIES_PER_WINDOW = 8
_HOUR_S = 3600


def count_clears(batch: Batch[Case]) -> dict[str, Any]:
    """Plain Monte Carlo: the receiver as it runs, at any hop."""
    case, rng = batch.case, batch.rng()
    rails = Rails(case, case.scene.draw(rng), rng)
    receiver, size = native_receiver(case), window_size(case)
    clears, occupied_s, last = 0, 0.0, {"state": "occupied", "end": 0.0}
    for turns in chunks(range(batch.trials), size):
        count = len(turns) * size
        for record in receiver.push(rails.occupied(count) + draw_noise(case, rng, count)):
            if last["state"] == "occupied":
                occupied_s += record["end"] - last["end"]
                clears += record["state"] == "clear"
            last = record
    return {"trials": batch.trials, "clears": clears, "occupied_s": occupied_s}


def weigh_clears(batch: Batch[Case]) -> dict[str, Any]:
    """Importance sampling of single windows, which splitting.py joins into runs."""
    case, rng = batch.case, batch.rng()
    rails = Rails(case, case.scene.draw(rng), rng)
    band = case.evaluation.band(case, window_size(case))
    proposal = Proposal(band, band.false_signals())
    replay = case.evaluation.relay_replay(**case.receiver_settings)
    weights, origins = [], []
    for turns_of_round in rounds(batch.trials):
        for turns in chunks(turns_of_round, band.size):
            steady = rails.occupied(len(turns) * band.size).reshape(-1, band.size)
            shifted = proposal.shift(draw_noise(case, rng, steady.shape), steady, rng)
            replay.push((steady + shifted.noise).ravel())
            weights.append(shifted.weights)
            origins.append(shifted.origins)
        copies = _COPIES_PER_WINDOW * turns_of_round.stop
        runs = play_runs(replay, np.concatenate(weights), copies, rng)
        proposal.learn(runs.credits @ np.vstack(origins))

    shares = runs.credits / (runs.clears_per_window or 1)
    window_s = band.size / case.rate_hz
    return {
        "trials": batch.trials,
        "per_hour": runs.clears_per_window * _HOUR_S / window_s,
        "events": int(np.count_nonzero(shares)),
        "concentration": float(np.sum(shares**2)),
        "run_s": runs.clearing_windows * window_s,
    }


def summarise(case: Case, outcomes: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    batches = list(outcomes)
    each = {name: np.array([batch[name] for batch in batches]) for name in batches[0]}
    run_s = None
    if "clears" in each:
        per_hour = estimates.rate(
            int(each["clears"].sum()), float(each["occupied_s"].sum()) / _HOUR_S
        )
    else:
        parts = each["per_hour"] * each["trials"]
        effective_size = 0.0
        if parts.any():
            parts /= parts.sum()
            effective_size = float(1 / np.sum(parts**2 * each["concentration"]))
            run_s = float(np.sum(parts * each["run_s"]))
        per_hour = estimates.batch_mean(
            each["per_hour"].tolist(),
            each["trials"].tolist(),
            int(each["events"].sum()),
            effective_size,
        )
    row = {
        **case.labels(),
        "trials": int(each["trials"].sum()),
        "failures_per_hour": per_hour,
        "target_per_hour": native_receiver(case).settings()["failure_rate"],
        "run_s": run_s,
    }
    return [row]
