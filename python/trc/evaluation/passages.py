# SPDX-License-Identifier: GPL-3.0-or-later
"""How long the relay takes to clear behind a train, and to drop under the next."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import estimates
from .cases import Batch, Case
from .readers import native_receiver, window_size
from .trials import Rails, draw_noise

BATCH_PASSAGES = 25
MAX_WINDOWS = 30


class _Passage:
    """A track whose signal changes at random moments between the ends of windows."""

    def __init__(self, case: Case, size: int, rng: np.random.Generator) -> None:
        self._case, self._size, self._rng = case, size, rng
        self._rails = Rails(case, case.scene.draw(rng), rng)
        self._receiver = native_receiver(case)
        self._now_s = 0.0

    def _run(self, is_free: bool, count: int) -> list[dict[str, Any]]:
        rails = self._rails
        signal = np.float32(rails.signal_v if is_free else rails.residual_v) * rails.unit_signal(
            count
        )
        noise = draw_noise(self._case, self._rng, count)
        self._now_s += count / self._case.rate_hz
        return self._receiver.push(signal + rails.interference(count) + noise)

    def seconds_until(self, state: str) -> float | None:
        """From the change that should lead to `state`. None if it takes over MAX_WINDOWS."""
        is_free = state == "clear"
        self._run(not is_free, int(self._rng.integers(self._size, 2 * self._size)))
        changed_s = self._now_s
        for _ in range(MAX_WINDOWS):
            for record in self._run(is_free, self._size):
                if record["state"] == state:
                    return record["end"] - changed_s
        return None


def time_passages(batch: Batch[Case]) -> dict[str, Any]:
    rng, size = batch.rng(), window_size(batch.case)
    pick_ups_s, releases_s = [], []
    for _ in range(batch.trials):
        passage = _Passage(batch.case, size, rng)
        pick_ups_s.append(passage.seconds_until("clear"))
        if pick_ups_s[-1] is not None:
            releases_s.append(passage.seconds_until("occupied"))
    return {"pick_up": pick_ups_s, "release": releases_s}


def summarise(case: Case, outcomes: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    times_s: dict[str, list[float]] = {"pick_up": [], "release": []}
    for outcome in outcomes:
        for name, each_s in times_s.items():
            each_s.extend(math.inf if time_s is None else time_s for time_s in outcome[name])

    trials = len(times_s["pick_up"])
    row = {**case.labels(), "trials": trials}
    for name, each_s in times_s.items():
        row[f"{name}_median_s"] = estimates.quantile(each_s, 0.5) if each_s else None
        row[f"{name}_95_s"] = estimates.quantile(each_s, 0.95) if each_s else None
        longest_s = max(each_s, default=math.inf)
        row[f"{name}_longest_s"] = longest_s if math.isfinite(longest_s) else None
    row["never_clear"] = estimates.proportion(times_s["pick_up"].count(math.inf), trials)
    return [row]
