# SPDX-License-Identifier: GPL-3.0-or-later
"""The three evaluations. Their keywords are the options of `trc evaluate`."""

from __future__ import annotations

import dataclasses
import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .. import _native
from ..errors import TrcError
from ..systems import System, load_system
from . import failures, passages, windows
from .cases import MOST_TRIALS, USUAL, Batch, Case, Numbers, make_cases, require_whole
from .readers import RECEIVERS, native_receiver
from .results import Result
from .running import Runner, Work
from .scenes import NONE, parse_scenes
from .trials import Rails

METHODS = ("plain", "importance")
SystemName = str | os.PathLike[str] | System
Names = str | Iterable[str] | None
_RUNNER_KEYWORDS = [field.name for field in dataclasses.fields(Runner)]

_UNSEEN = (
    "Importance sampling shifts only the Gaussian noise, towards the signal's shape or against it.",
    "It does not favour rare draws of the interference, or noise of other shapes: failures that"
    " need those are seen no more often than in plain trials, and no interval allows for them.",
)


def error_rates(
    system: SystemName = "trc",
    *,
    level: Numbers = None,
    noise: Numbers = None,
    interference: Names = None,
    receiver: Names = None,
    method: str = "plain",
    trials: int = 1000,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """False clear and false occupied of single readings, for each point of a grid.

    `settings` are those of the receivers, and `workers`, `scheduler`, `checkpoint` and `progress`,
    a function that is called with the share done.
    """
    study = _Study("errors", system, method, trials, seed, settings)
    if settings.get("hop") is not None:
        raise TrcError("hop is for the relay's studies: here each trial is one window")
    family = study.system.family.name
    names = _receiver_names(family, receiver, study.is_weighted)
    if level is None:
        level = study.system.settings.get("level", USUAL[family].levels_v)
    # Each receiver fails in its own way, and so needs a proposal of its own.
    groups: list[tuple[str, ...]] = [(name,) for name in names] if study.is_weighted else [names]
    cases = study.cases(
        study.usual_scenes() if interference is None else interference, noise, level, groups
    )
    if study.is_weighted:
        return study.run(
            cases, windows.weigh_errors, windows.WEIGHTED_BATCH_TRIALS, windows.summarise, _UNSEEN
        )
    notes = ["The stock receiver has the threshold that was best in these very trials."]
    return study.run(
        cases,
        windows.count_errors,
        windows.PLAIN_BATCH_TRIALS,
        windows.summarise,
        notes * ("stock" in names),
    )


def relay_failures(
    system: SystemName = "trc",
    *,
    level: Numbers = None,
    noise: Numbers = None,
    interference: Names = None,
    method: str = "importance",
    trials: int = 16_000,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """False clears of the track relay in an hour of occupied track. A trial is one window."""
    study = _Study("relay-failures", system, method, trials, seed, settings)
    if interference is None:
        level_fraction = study.relay_settings()["level_fraction"]
        interference = [*study.usual_scenes(), f"{NONE},residual={0.99 * level_fraction:.6g}"]
    cases = study.relay_cases(interference, noise, level)
    if not study.is_weighted:
        return study.run(cases, failures.count_clears, failures.BATCH_WINDOWS, failures.summarise)
    in_force = study.relay_settings()
    if in_force["hop"] not in (0, in_force["window"]):
        raise TrcError("importance sampling needs windows that do not overlap: leave hop out")
    notes = [*_UNSEEN, f"The scene is drawn once for each {failures.BATCH_WINDOWS} windows."]
    return study.run(
        cases, failures.weigh_clears, failures.BATCH_WINDOWS, failures.summarise, notes
    )


def relay_times(
    system: SystemName = "trc",
    *,
    level: Numbers = None,
    noise: Numbers = None,
    interference: Names = None,
    trials: int = 200,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """Pick-up and release times of the track relay. A trial is the gap between two trains."""
    study = _Study("relay-times", system, "plain", trials, seed, settings)
    if interference is None:
        interference = [f"{study.usual_scenes()[-1]},strength={each}" for each in (1, 2, 4)]
    cases = study.relay_cases(interference, noise, level)
    notes = [f"A trial gives up after {passages.MOST_WINDOWS} windows."]
    return study.run(
        cases, passages.time_passages, passages.BATCH_PASSAGES, passages.summarise, notes
    )


def _receiver_names(family: str, given: Names, is_weighted: bool) -> tuple[str, ...]:
    known = RECEIVERS[family]
    if given is None:
        return known[:1] if is_weighted else tuple(name for name in known if name != "correlator")
    texts = [given] if isinstance(given, str) else given
    names = [name.strip() for text in texts for name in str(text).split(",")]
    for name in names or [""]:
        if name not in known:
            raise TrcError(f"receiver must be among {', '.join(known)}, not {name!r}")
    if is_weighted and "stock" in names:
        raise TrcError("the stock receiver is for the plain method: its errors are not rare")
    return tuple(dict.fromkeys(names))


class _Study:
    """What the evaluations share: checks before any work, and the run itself."""

    def __init__(
        self,
        name: str,
        system: SystemName,
        method: str,
        trials: int,
        seed: int,
        settings: Mapping[str, Any],
    ) -> None:
        if method not in METHODS:
            raise TrcError(f"method must be {' or '.join(METHODS)}, not {method!r}")
        self.system = load_system(system)
        self.is_weighted = method == "importance"
        if self.system.family.name != "trc" and (name != "errors" or self.is_weighted):
            what = "importance sampling" if name == "errors" else f"the study {name}"
            raise TrcError(f"{what} is for track circuits, and {self.system.name} is a cab signal")
        self._name, self._method = name, method
        self._trials = require_whole("trials", trials, 1, MOST_TRIALS)
        self._seed = require_whole("seed", seed, 0, 2**53)
        self._runner = Runner(**{key: settings[key] for key in _RUNNER_KEYWORDS if key in settings})
        self._settings = {
            key: value for key, value in settings.items() if key not in _RUNNER_KEYWORDS
        }
        if "formula" in self._settings:
            raise TrcError("the printed formula is evaluated as the receiver 'printed'")

    def usual_scenes(self) -> list[str]:
        return [NONE, *itertools.islice(self.system.interference, 1)]

    def cases(
        self,
        interference: str | Iterable[str],
        noise: Numbers,
        level: Numbers,
        receiver_groups: list[tuple[str, ...]],
    ) -> list[Case]:
        scenes = parse_scenes(self.system, interference)
        cases = make_cases(self.system, scenes, noise, level, receiver_groups, self._settings)
        if self.is_weighted and any(case.noise_v == 0 for case in cases):
            raise TrcError("importance sampling needs a noise above 0")
        # Building them refuses bad settings now, and not an hour into the run.
        for case in {(case.level_v, case.receivers): case for case in cases}.values():
            for name in case.receivers:
                native_receiver(case, name)
        for case in {case.scene.name: case for case in cases}.values():
            for drawn in case.scene.extremes():
                Rails(case, drawn, np.random.default_rng(0))
        return cases

    def relay_cases(
        self, interference: str | Iterable[str], noise: Numbers, level: Numbers
    ) -> list[Case]:
        if level is None:
            level = self.system.settings.get("level", USUAL["trc"].level_v)
        return self.cases(interference, noise, level, [("joint",)])

    def relay_settings(self) -> dict[str, Any]:
        return native_receiver(self.relay_cases(NONE, None, None)[0], "joint").settings()

    def run(
        self,
        cases: list[Case],
        work: Work,
        batch_trials: int,
        summarise: Callable[[Case, Iterable[Any]], list[dict[str, Any]]],
        notes: Iterable[str] = (),
    ) -> Result:
        count = math.ceil(self._trials / batch_trials)
        batches = (
            Batch(case, self._seed, index, min(batch_trials, self._trials - index * batch_trials))
            for case in cases
            for index in range(count)
        )
        with self._runner.outcomes(work, batches, count * len(cases)) as outcomes:
            rows = [
                row for case in cases for row in summarise(case, itertools.islice(outcomes, count))
            ]

        settings = native_receiver(cases[0], cases[0].receivers[0]).settings()
        return Result(
            study=self._name,
            method=self._method,
            system=self.system.name,
            family=self.system.family.name,
            seed=self._seed,
            version=_native.version,
            settings={
                name: value
                for name, value in (settings | dict(cases[0].receiver_settings)).items()
                if name not in ("level", "receiver", "formula")
            },
            rows=rows,
            notes=list(notes),
        )
