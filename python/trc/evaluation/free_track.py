# SPDX-License-Identifier: GPL-3.0-or-later
"""False drops and availability of a free track. A batch is one long run, without a break."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import estimates, stock
from .cases import Batch, Case
from .readers import native_receiver, window_size
from .scenes import Scene
from .trials import Rails, chunks, draw_noise

RUN_WINDOWS = 300
LEAD_IN_WINDOWS = 30  # For the first pick-up, which is not counted.
# The stock relay's delays, in windows. They make it about as quick as the shipped one at its best.
STOCK_PICK_UP_WINDOWS, STOCK_RELEASE_WINDOWS = 1.5, 0.5
# From standstill to the top of the converter's range in one to twenty minutes.
_SWEEP_HZ_PER_S = (0.1, 2.0)
_HOUR_S = 3600


def with_traffic(scene: Scene) -> Scene:
    """A converter whose frequency is drawn goes to a second such draw and back, over and over."""
    if "converter_frequency" not in scene.ranges or "converter_sweep" in scene.fixed:
        return scene
    traffic = {
        "converter_turn": scene.ranges["converter_frequency"],
        "converter_sweep": _SWEEP_HZ_PER_S,
    }
    ranges = {name: ends for name, ends in traffic.items() if name not in scene.fixed}
    return dataclasses.replace(scene, ranges={**ranges, **scene.ranges})


def _pieces(case: Case, rng: np.random.Generator, is_free: bool) -> Iterator[np.ndarray]:
    rails, size = Rails(case, case.scene.draw(rng), rng), window_size(case)
    signal_v = np.float32(rails.signal_v if is_free else rails.residual_v)
    for turns in chunks(range(LEAD_IN_WINDOWS + RUN_WINDOWS), size):
        count = len(turns) * size
        noise = draw_noise(case, rng, count)
        yield signal_v * rails.unit_signal(count) + rails.interference(count) + noise


def _tally(times_s: np.ndarray, is_clear: np.ndarray, window_s: float) -> dict[str, float]:
    """Each state holds from its time to the next."""
    start_s = LEAD_IN_WINDOWS * window_s
    spans_s = np.diff(np.maximum(times_s, start_s))
    return {
        "seconds": float(spans_s.sum()),
        "clear_share": float(spans_s[is_clear[:-1]].sum() / spans_s.sum()),
        "drops": int(np.sum(is_clear[:-1] & ~is_clear[1:] & (spans_s > 0))),
    }


def _receive(case: Case, pieces: Iterator[np.ndarray]) -> dict[str, list[dict[str, float]]]:
    """A tally for each receiver and each of its thresholds. All get the same samples."""
    shipped = {name: native_receiver(case, name) for name in case.receivers if name != "stock"}
    states: dict[str, list[tuple[float, bool]]] = {name: [] for name in shipped}
    settings, window_s = native_receiver(case).settings(), window_size(case) / case.rate_hz

    def after_shipped() -> Iterator[np.ndarray]:
        for piece in pieces:
            for name, receiver in shipped.items():
                states[name] += [(r["end"], r["state"] == "clear") for r in receiver.push(piece)]
            yield piece

    tallies, passing = {}, after_shipped()
    if "stock" in case.receivers:
        keying_v = case.evaluation.stock_keying_v(passing, settings)
        steps_s = stock.RELAY_STEP_S * np.arange(keying_v.size)
        delays_s = STOCK_PICK_UP_WINDOWS * window_s, STOCK_RELEASE_WINDOWS * window_s
        tallies["stock"] = [
            _tally(steps_s, stock.relay_states(keying_v > threshold_v, *delays_s), window_s)
            for threshold_v in case.level_v * case.evaluation.stock_thresholds
        ]
    for _ in passing:
        pass
    for name, each in states.items():
        times_s, is_clear = map(np.array, zip(*each, strict=True))
        tallies[name] = [_tally(times_s, is_clear, window_s)]
    return tallies


def run_track(batch: Batch[Case]) -> dict[str, Any]:
    """The run is made twice, free and occupied: staying clear is no merit in itself."""
    case, rng = batch.case, batch.rng()
    return {
        name: _receive(case, _pieces(case, copy.deepcopy(rng), name == "free"))
        for name in ("free", "occupied")
    }


def summarise(case: Case, outcomes: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    runs, rows = list(outcomes), []
    for receiver in case.receivers:
        sides = [[run[name][receiver] for run in runs] for name in ("free", "occupied")]
        shares = np.array([[[e["clear_share"] for e in run] for run in side] for side in sides])
        best = int(np.argmax(np.mean(shares[0] - shares[1], axis=0)))  # The least time wrong.
        free, occupied = ([run[best] for run in side] for side in sides)
        is_stock = receiver == "stock"
        hours = sum(each["seconds"] for each in free) / _HOUR_S
        row = {
            **case.labels(),
            "receiver": receiver,
            "trials": len(runs),
            "hours": hours,
            "drops_per_hour": estimates.clustered_rate([each["drops"] for each in free], hours),
            "availability": estimates.mean_share([each["clear_share"] for each in free]),
            "shown_clear": estimates.mean_share([each["clear_share"] for each in occupied]),
            "threshold_v": case.level_v * case.evaluation.stock_thresholds[best]
            if is_stock
            else None,
        }
        rows.append(row)
    return rows
