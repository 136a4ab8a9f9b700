# SPDX-License-Identifier: GPL-3.0-or-later
"""Searches the simulator's settings for a dangerous reading. A batch is one run of an optimiser."""

from __future__ import annotations

import dataclasses
import functools
import math
import shlex
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from ..errors import TrcError
from ..systems import FAMILIES, System
from . import estimates
from .cases import Batch
from .families import FAR_FROM_FAILURE, Record, evaluation_of
from .probes import DIMENSIONS, Pick, Probe, Target, rounded

# More effort gives more runs, since one run ends up in one kind of failure.
BATCH_TRIALS = 1000
_EXPLORING_SHARE = 0.4
_MIN_POPULATION, _MAX_POPULATION = 5, 24  # SciPy takes no fewer.
# The worst case runs this much longer than the others, so that slow evidence can add up.
_LONGER = 4
_TRIALS_PER_REPEAT, _MIN_REPEATS = 25, 4
_FAILURE_SCORE = 100  # Above every grade.
_LEFT_OUT_SCORE = 10 * FAR_FROM_FAILURE
_MAX_SEED = 2**31


@dataclass(frozen=True)
class SearchCase:
    """One hunt on one receiver, as plain data that can go to another machine."""

    family: str
    system_settings: Mapping[str, Any]
    system_data: Mapping[str, Any]
    given: Mapping[str, Any]  # The receiver's settings beyond the system's, with rate and level.
    hunt: str
    noise_v: tuple[float, float]  # The range that is searched.

    def target(self) -> Target:
        # A family checks its tables whenever it reads them, which costs as much as a trial.
        tables = FAMILIES[self.family].read_data(self.system_data)
        family = dataclasses.replace(FAMILIES[self.family], read_data=lambda _: tables)
        system = System(self.family, family, "", self.system_settings, self.system_data, {})
        receiver = family.receiver(**system.keywords_for(family.receiver, self.given))
        settings = receiver.settings()
        tuning = {name: settings[name] for name in ("rate", *evaluation_of(self.family).tuning)}
        return Target(system, settings, tuning, receiver.window_s())


@dataclass(frozen=True)
class _Outcome:
    score: float
    worst: Record | None = None  # None if every window is left out.
    failed: int = 0  # Records, of `judged`.
    judged: int = 0


class _Bench:
    """Gives inputs to the receiver of `trc decode`, and judges its records."""

    def __init__(self, case: SearchCase) -> None:
        self._case, self._evaluation = case, evaluation_of(case.family)
        self.target = case.target()

    def probe(self, point: Iterable[float]) -> Probe:
        pick, (low_v, high_v) = Pick(point), self._case.noise_v
        noise_v = pick.log(low_v, high_v) if low_v else pick.uniform(0, high_v)
        probe = self._evaluation.hunts[self._case.hunt](self.target, pick)
        return probe + Probe((f"noise of {noise_v:.2g} V",), {"noise": noise_v})

    def duration_s(self, probe: Probe, factor: int) -> float:
        windows = factor * self._evaluation.search_windows
        return rounded(probe.lead_s + (windows + 0.01) * self.target.window_s)

    def run(self, probe: Probe, seed: int, factor: int = 1) -> _Outcome:
        target, evaluation = self.target, self._evaluation
        settings = probe.simulator_settings() | {"seed": seed}
        simulate = functools.partial(target.simulate, self.duration_s(probe, factor))
        try:
            volts = simulate(settings)
        except ValueError:  # Such as another system's carrier that this rate cannot hold.
            return _Outcome(_LEFT_OUT_SCORE)
        clean = functools.cache(lambda: simulate(settings | {"noise": 0}))

        def clean_window(record: Record) -> np.ndarray:
            first, last = (round(record[end] * target.settings["rate"]) for end in ("start", "end"))
            return clean()[first:last]

        records = [r for r in target.receiver().push(volts) if r["start"] >= probe.lead_s]
        graded = []
        for record in records:
            # A window that reads as what was sent looks like it with good reason.
            code = record[target.system.family.code_field]
            is_true = code != target.codes[0] and not self._is_wrong(probe, record, code)
            window = functools.partial(clean_window, record)
            if is_true or not evaluation.is_look_alike(target, probe, record, window):
                graded.append((*self._grade(probe, record), record))
        failed = sum(is_failure for is_failure, _, _ in graded)
        if not graded or (not failed and len(graded) < len(records)):
            return _Outcome(_LEFT_OUT_SCORE)
        grades = [grade for _, grade, _ in graded]
        # One record is enough for a failure. The rest give a slope where the best is level.
        score = 0.75 * max(grades) + 0.25 * float(np.mean(grades))
        if failed:
            score = _FAILURE_SCORE * (1 + failed / len(records)) + score / _FAILURE_SCORE
        worst = max(graded, key=lambda each: (each[0], each[0] or each[1]))[2]
        return _Outcome(score, worst, failed, len(records))

    def _is_wrong(self, probe: Probe, record: Record, code: Any) -> bool:
        """Whether the code is too permissive for all that was sent in the record's window."""
        codes = self.target.codes
        sent = [each.code for each in probe.sent if each.is_within(record["start"], record["end"])]
        return all(
            self._evaluation.is_permissive(codes.index(code), codes.index(each), codes)
            for each in (codes[0], *sent)
        )

    def _grade(self, probe: Probe, record: Record) -> tuple[bool, float]:
        is_wrong = functools.partial(self._is_wrong, probe, record)
        is_failure = is_wrong(record[self.target.system.family.code_field])
        return is_failure, self._evaluation.grade(record, self.target, is_wrong)


def hunt(batch: Batch[SearchCase]) -> dict[str, Any]:
    """A Latin hypercube, then differential evolution from its best points, on one draw of noise."""
    bench = _Bench(batch.case)
    rng = np.random.default_rng([batch.index, batch.seed, zlib.crc32(batch.case.hunt.encode())])
    seed = int(rng.integers(_MAX_SEED))
    tried: dict[bytes, _Outcome] = {}

    def cost(point: np.ndarray) -> float:
        key = point.round(12).tobytes()
        if key not in tried and len(tried) < batch.trials:
            tried[key] = bench.run(bench.probe(np.frombuffer(key)), seed)
        return -tried[key].score if key in tried else math.inf

    exploring = max(_MIN_POPULATION, round(_EXPLORING_SHARE * batch.trials))
    points = qmc.LatinHypercube(DIMENSIONS, seed=rng).random(exploring)
    size = int(np.clip(round(math.sqrt(batch.trials) * 0.75), _MIN_POPULATION, _MAX_POPULATION))
    optimize.differential_evolution(
        cost,
        [(0, 1)] * DIMENSIONS,
        init=points[np.argsort([cost(point) for point in points], kind="stable")[:size]],
        maxiter=batch.trials,
        callback=lambda *_, **__: len(tried) >= batch.trials,
        tol=0,
        atol=-1,  # Level ground is no reason to stop.
        polish=False,
        seed=rng,
    )

    counts = {
        "trials": len(tried),
        "failed_trials": sum(each.failed > 0 for each in tried.values()),
        "left_out_trials": sum(each.worst is None for each in tried.values()),
    }
    best = max(tried, key=lambda key: tried[key].score)
    if tried[best].worst is None:
        return counts | {"score": _LEFT_OUT_SCORE}
    probe = bench.probe(np.frombuffer(best))
    factor, outcome = _LONGER, bench.run(probe, seed, _LONGER)
    if outcome.worst is None:
        factor, outcome = 1, tried[best]
    repeats = max(_MIN_REPEATS, batch.trials // _TRIALS_PER_REPEAT)
    fresh = ((each, bench.run(probe, each, factor)) for each in range(seed + 1, seed + 1 + repeats))
    failures = [(each, again) for each, again in fresh if again.failed]
    if failures and not outcome.failed:
        seed, outcome = failures[0]
    assert outcome.worst is not None
    return counts | {
        "score": outcome.score,
        "cause": ", ".join(probe.causes),
        "failed_records": outcome.failed,
        "records": outcome.judged,
        "reading": outcome.worst[bench.target.system.family.code_field],
        "reason": outcome.worst["reason"],
        "reading_s": outcome.worst["end"],
        "margin_nats": outcome.worst.get("margin_nats"),
        "evidence_nats": outcome.worst.get("evidence_nats"),
        "repeats": repeats,
        "failed_repeats": len(failures),
        "simulator": {
            "duration": bench.duration_s(probe, factor),
            **bench.target.tuning,
            "seed": seed,
            **probe.simulator_settings(),
        },
    }


def summarise(
    system: str, case: SearchCase, outcomes: Iterable[dict[str, Any]]
) -> list[dict[str, Any]]:
    """The worst run's case, with the counts of all runs."""
    runs = list(outcomes)
    row = {"interference": case.hunt, "level": case.given["level"]}
    row |= max(runs, key=lambda run: run["score"])
    row |= {n: sum(run[n] for run in runs) for n in ("trials", "failed_trials", "left_out_trials")}
    if "simulator" in row:
        row["repeated"] = estimates.proportion(row.pop("failed_repeats"), row["repeats"])
        file = f"worst-{case.hunt}.wav"
        receiver = {name: value for name, value in case.given.items() if name != "rate"}
        row["simulate"] = _command(["simulate", "-o", file], {"system": system} | row["simulator"])
        row["decode"] = _command(["decode", file], {"system": system} | receiver)
    return [row]


def refuse_tables(settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        if not isinstance(value, int | float | str):
            raise TrcError(f"no command could repeat a search with {name}: put it in a system file")


def _command(words: list[str], settings: Mapping[str, Any]) -> str:
    for name, value in settings.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words = [*words, f"--{flag}" if value else f"--no-{flag}"]
        else:
            text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            words = [*words, f"--{flag}", text]
    return shlex.join(["trc", *words])
