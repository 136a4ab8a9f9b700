# SPDX-License-Identifier: GPL-3.0-or-later
"""The evaluations. Their keywords are the options of `trc evaluate`."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from ..errors import TrcError
from ..systems import System, load_system
from . import failures, free_track, passages, search, windows
from .cases import MAX_TRIALS, Batch, Case, Numbers, listed_volts, make_cases, require_whole
from .families import evaluation_of
from .readers import native_receiver
from .results import Result
from .running import Runner, Work
from .scenes import NONE, Scene, parse_scenes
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
    known = list(study.evaluation.receivers)
    usual = known[:1] if study.is_weighted else [name for name in known if name != "correlator"]
    names = _names("receiver", receiver, known) or tuple(usual)
    if study.is_weighted and "stock" in names:
        raise TrcError("the stock receiver is for the plain method: its errors are not rare")
    if level is None:
        level = study.system.settings.get("level", study.evaluation.levels_v)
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
    notes = [f"A trial gives up after {passages.MAX_WINDOWS} windows."]
    return study.run(
        cases, passages.time_passages, passages.BATCH_PASSAGES, passages.summarise, notes
    )


def availability(
    system: SystemName = "trc",
    *,
    level: Numbers = None,
    noise: Numbers = None,
    interference: Names = None,
    receiver: Names = None,
    trials: int = 12,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """False drops an hour, and the share of a free track's time that is shown clear.

    A trial is a run of 300 windows, under a converter that speeds up and slows down.
    """
    study = _Study("availability", system, "plain", trials, seed, settings)
    shipped, *others = study.evaluation.receivers
    known = (shipped, *(name for name in others if name == "stock"))
    if level is None:
        level = [round(factor * study.usual_level_v(), 12) for factor in (0.75, 1, 1.5, 2)]
    cases = study.cases(
        study.usual_scenes()[-1] if interference is None else interference,
        noise,
        level,
        [_names("receiver", receiver, known) or known],
        free_track.with_traffic,
    )
    notes = [
        f"A trial is {free_track.RUN_WINDOWS} windows of free track, and as many under a train,"
        f" each after {free_track.LEAD_IN_WINDOWS} that do not count."
    ]
    if "stock" in cases[0].receivers:
        notes.append(
            "The stock receiver has the threshold that was best in these very trials. Its relay"
            " picks up after"
            f" {free_track.STOCK_PICK_UP_WINDOWS:g} windows, and releases after"
            f" {free_track.STOCK_RELEASE_WINDOWS:g}."
        )
    return study.run(cases, free_track.run_track, 1, free_track.summarise, notes)


def worst_cases(
    system: SystemName = "trc",
    *,
    level: Numbers = None,
    noise: Numbers = None,
    interference: Names = None,
    trials: int = 250,
    seed: int = 0,
    **settings: Any,
) -> Result:
    """Searches for the occupied track that clears, or the input read as too permissive a code.

    `interference` names the kinds of input, by default all; each gets `trials` tries and a row.
    The noise is searched from the lowest value of `noise` to the highest.
    """
    study = _Study("search", system, "plain", trials, seed, settings)
    loaded, evaluation = study.system, study.evaluation
    search.refuse_tables(study.settings)
    tuning = evaluation.tuning_of(loaded)
    cases = []
    for level_v in listed_volts("level", study.usual_level_v() if level is None else level):
        usual_v = evaluation.noise_v * level_v / evaluation.level_v
        noises_v = listed_volts("noise", [usual_v / 50, 2.5 * usual_v] if noise is None else noise)
        given = {"rate": loaded.settings.get("rate", 5000), **tuning, **study.settings}
        cases += [
            search.SearchCase(
                loaded.family.name,
                loaded.settings,
                loaded.data,
                given | {"level": level_v},
                hunt,
                (noises_v[0], noises_v[-1]),
            )
            for hunt in _names("interference", interference, evaluation.hunts) or evaluation.hunts
        ]
        in_force = cases[-1].target().settings  # Refuses bad settings before any work.
    name = system.name if isinstance(system, System) else os.fspath(system)
    summarise = functools.partial(search.summarise, name)
    rows = study.rows(cases, search.hunt, search.BATCH_TRIALS, summarise)
    return study.result(rows, in_force, [evaluation.limit])


def _names(option: str, given: Names, known: Iterable[str]) -> tuple[str, ...]:
    """Those that were given, with commas between them or as a list. None gives none."""
    if given is None:
        return ()
    texts = [given] if isinstance(given, str) else given
    names = [name.strip() for text in texts for name in str(text).split(",")]
    for name in names or [""]:
        if name not in known:
            raise TrcError(f"{option} must be among {', '.join(known)}, not {name!r}")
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
        self.evaluation = evaluation_of(self.system.family.name)
        if name not in ("errors", "search") and self.system.family.role != "track":
            raise TrcError(
                f"the study {name} is for track circuits, and {self.system.name} is a cab signal"
            )
        if self.is_weighted and self.evaluation.band is None:
            raise TrcError(
                f"importance sampling is for keyed track circuits, and not for {self.system.name}"
            )
        self._name, self._method = name, method
        self._trials = require_whole("trials", trials, 1, MAX_TRIALS)
        self._seed = require_whole("seed", seed, 0, 2**53)
        self._runner = Runner(**{key: settings[key] for key in _RUNNER_KEYWORDS if key in settings})
        self.settings = {
            key: value
            for key, value in settings.items()
            if key not in _RUNNER_KEYWORDS and value is not None
        }
        self._chosen_by_name = {key for each in self.evaluation.receivers.values() for key in each}
        if chosen := self._chosen_by_name & set(self.settings):
            raise TrcError(f"{min(chosen)} cannot be set here: the study chooses its receivers")

    def usual_level_v(self) -> float:
        return self.system.settings.get("level", self.evaluation.level_v)

    def usual_scenes(self) -> list[str]:
        return [NONE, *itertools.islice(self.system.interference, 1)]

    def cases(
        self,
        interference: str | Iterable[str],
        noise: Numbers,
        level: Numbers,
        receiver_groups: list[tuple[str, ...]],
        change: Callable[[Scene], Scene] = lambda scene: scene,
    ) -> list[Case]:
        scenes = list(map(change, parse_scenes(self.system, interference)))
        cases = make_cases(self.system, scenes, noise, level, receiver_groups, self.settings)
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
        level = self.usual_level_v() if level is None else level
        return self.cases(interference, noise, level, [tuple(self.evaluation.receivers)[:1]])

    def relay_settings(self) -> dict[str, Any]:
        return native_receiver(self.relay_cases(NONE, None, None)[0]).settings()

    def run(
        self,
        cases: list[Case],
        work: Work,
        batch_trials: int,
        summarise: Callable[[Case, Iterable[Any]], list[dict[str, Any]]],
        notes: Iterable[str] = (),
    ) -> Result:
        settings = native_receiver(cases[0], cases[0].receivers[0]).settings()
        rows = self.rows(cases, work, batch_trials, summarise)
        return self.result(rows, settings | dict(cases[0].receiver_settings), notes)

    def rows(
        self,
        cases: Sequence[Any],
        work: Work,
        batch_trials: int,
        summarise: Callable[[Any, Iterable[Any]], list[dict[str, Any]]],
    ) -> list[dict[str, Any]]:
        count = math.ceil(self._trials / batch_trials)
        batches = (
            Batch(case, self._seed, index, min(batch_trials, self._trials - index * batch_trials))
            for case in cases
            for index in range(count)
        )
        with self._runner.outcomes(work, batches, count * len(cases)) as outcomes:
            return [
                row for case in cases for row in summarise(case, itertools.islice(outcomes, count))
            ]

    def result(
        self, rows: list[dict[str, Any]], settings: Mapping[str, Any], notes: Iterable[str]
    ) -> Result:
        hidden = {"level", "receiver", *self._chosen_by_name}
        return Result(
            study=self._name,
            method=self._method,
            system=self.system.name,
            family=self.system.family.name,
            seed=self._seed,
            version=_native.version,
            settings={name: value for name, value in settings.items() if name not in hidden},
            rows=rows,
            notes=list(notes),
        )
