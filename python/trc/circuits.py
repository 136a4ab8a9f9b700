# SPDX-License-Identifier: GPL-3.0-or-later
"""Several circuits of one recording: which they are, and their receivers side by side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .decoding import Decoder
from .errors import TrcError
from .surveying import Search, Survey, words
from .surveying.plan import settings_of
from .systems import System, built_in_systems, load_system
from .systems.definition import setting_names

MAX_CIRCUITS = 256
LEVEL_WARNING = (
    "A level taken from the recording cannot tell a weak signal from a shunted one, nor a"
    " neighbour's crosstalk from the circuit's own signal. So \"received\", or a code, means only"
    " that the signal is about as strong as elsewhere in this recording: a train may have stood"
    " there throughout. Give --level from the circuit's design, not from the figure found here."
)
RECEIVED, NOT_RECEIVED = "received", "not received"


@dataclass(frozen=True)
class Circuit:
    """One signal to be received on one channel."""

    channel: int
    system: System
    settings: Mapping[str, Any]
    chosen: tuple[str, ...] = ()  # the settings that the survey filled in
    unit: str = "V"  # of its samples and its level, as people are told

    @property
    def is_level_measured(self) -> bool:
        return "level" in self.chosen

    @property
    def is_occupancy_unknown(self) -> bool:
        """Against a level from the recording, a shunt's residual looks like a free track."""
        return self.is_level_measured and self.system.family.role == "track"

    def in_words(self, state: Any) -> Any:
        """A value of the family's `state_field`, as a person may be told it."""
        if not self.is_occupancy_unknown:
            return state
        family = self.system.family
        return NOT_RECEIVED if state == family.restrictive[family.state_field] else RECEIVED

    @property
    def name(self) -> str:
        """Such as "trc 420/8 Hz"."""
        numbers = [self.settings.get(name) for name in ("carrier", "modulation")]
        hertz = "/".join(f"{number:g}" for number in numbers if number is not None)
        return f"{self.system.name} {hertz} Hz" if hertz else self.system.name

    def labels(self) -> dict[str, Any]:
        """The fields that tell its records from those of other circuits."""
        return {
            "channel": self.channel,
            "system": self.system.name,
            **{name: self.settings.get(name) for name in ("carrier", "modulation", "level")},
            "level_source": "recording" if self.is_level_measured else "given",
        }

    def decoder(self, rate: float, full_scale: float | None) -> Decoder:
        return Decoder(rate, self.system, **{"full_scale": full_scale, **self.settings})

    def field_names(self, rate: float) -> list[str]:
        """Those of the first record that silence gives."""
        decoder = self.decoder(rate, None)
        while not (records := decoder.push(np.zeros(math.ceil(rate / 4), np.float32))):
            continue
        return list(vars(records[0]))


class Request:
    """What the user asked for. A setting that is a tuple has a value for each circuit, or one."""

    def __init__(self, system: str | None, settings: Mapping[str, Any], unit: str = "V") -> None:
        self.unit = unit
        self._asked = _each_circuit(settings)
        self._systems = [load_system(system)] if system else _systems_with(self._asked[0])
        self._is_system_given = system is not None

    @property
    def is_explicit(self) -> bool:
        """Whether nothing is left for a survey to find."""
        return len(self._systems) == 1 and not self._systems[0].missing_settings(self._asked[0])

    def search(self, *, of_everything: bool = False) -> Search:
        asking = {system.family.name for system in self._systems}
        others = [s for s in built_in_systems() if of_everything and s.family.name not in asking]
        return Search([*others, *self._systems], dict.fromkeys(asking, self._asked))

    def circuits(self, surveys: Mapping[int, Survey | None]) -> list[Circuit]:
        """The circuits of these channels. An explicit request needs no surveys."""
        circuits = [
            circuit
            for (channel, survey), asked in itertools.product(surveys.items(), self._asked)
            for circuit in self._matches(asked, channel, survey)
        ]
        if len(circuits) > MAX_CIRCUITS:
            raise TrcError(f"{len(circuits)} circuits are over the limit of {MAX_CIRCUITS}")
        return circuits

    def complaint(self, surveys: Mapping[int, Survey]) -> str | None:
        """What was asked for and is on no channel, and what to do about it."""
        for asked in self._asked:
            if any(any(self._matches(asked, *pair)) for pair in surveys.items()):
                continue
            wanted = f"{self._systems[0].name} signal" if self._is_system_given else "signal"
            if "carrier" in asked:
                wanted += f" on {asked['carrier']:g} Hz"
            if "modulation" in asked:
                wanted += f" keyed at {asked['modulation']:g} Hz"
            missing = list(
                dict.fromkeys(n for system in self._systems for n in system.missing_settings(asked))
            )
            options = [f"--{name}" for name in ["system"] * (len(self._systems) > 1) + missing]
            damage = [each for survey in surveys.values() for each in survey.damage]
            notes = dict.fromkeys(
                [f"{each.duration_s:.6g} s could not be surveyed: {each.reason}" for each in damage]
                + [note for survey in surveys.values() for note in _near_misses(survey)]
                + [note for survey in surveys.values() for note in survey.notes]
            )
            return (
                f"the survey found no {wanted}"
                + (f" ({'; '.join(notes)})" if notes else "")
                + f". To decode all the same, give {', '.join(options)}"
            )
        return None

    def _matches(
        self, asked: Mapping[str, Any], channel: int, survey: Survey | None
    ) -> Iterator[Circuit]:
        for system in self._systems:
            defined = {k: v for k, v in system.settings.items() if k in system.family.required}
            known = {**defined, **system.with_peak_level(asked)}
            if self.is_explicit:
                yield Circuit(channel, system, known, unit=self.unit)
                continue
            for signal in survey.signals if survey else ():
                found = settings_of(signal, system)
                agrees = all(known[k] == found[k] for k in known.keys() & found.keys() - {"level"})
                if signal.system == system.name and agrees:
                    chosen = tuple(name for name in found if name not in known)
                    yield Circuit(channel, system, found | known, chosen, self.unit)


def _near_misses(survey: Survey) -> Iterator[str]:
    for carrier in survey.carriers:
        if carrier.out_of_tolerance:
            yield f"{words.circuit_name(carrier)} is out of tolerance: {words.deviations(carrier)}"
        elif not carrier.is_received:
            yield f"no receiver accepts the carrier at {carrier.carrier_hz:.2f} Hz"


def _systems_with(names: Collection[str]) -> list[System]:
    """The built-in systems whose receivers have all these settings."""
    fitting = [
        s
        for s in built_in_systems()
        if set(names) - {"level_rms"} <= setting_names(s.family.receiver)
    ]
    if not fitting:
        options = ", ".join("--" + name.replace("_", "-") for name in names)
        raise TrcError(f"no system has all of {options}: --help says which has each")
    implied = [system for system in fitting if system.family.is_implied]
    return implied if len(implied) == 1 else fitting


def _each_circuit(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    lists = {k: v if isinstance(v, tuple) else (v,) for k, v in settings.items() if v != ()}
    count = max(map(len, lists.values()), default=1)
    for name, values in lists.items():
        if len(values) not in (1, count):
            raise TrcError(
                f"--{name} is given {len(values)} times for {count} circuits:"
                " give it once for all, or once for each"
            )
    return [{k: values[i % len(values)] for k, values in lists.items()} for i in range(count)]


class Bank:
    """A decoder for each circuit, fed with blocks that have a column for each of `channels`."""

    def __init__(
        self,
        circuits: Sequence[Circuit],
        channels: Sequence[int],
        rate: float,
        full_scale: float | None,
    ) -> None:
        self.decoders = [circuit.decoder(rate, full_scale) for circuit in circuits]
        self.columns = [channels.index(circuit.channel) for circuit in circuits]

    def push(self, block: np.ndarray) -> list[list[Any]]:
        """Each circuit's new records."""
        return [
            decoder.push(block[:, column])
            for decoder, column in zip(self.decoders, self.columns, strict=True)
        ]

    def finish(self) -> None:
        for decoder in self.decoders:
            decoder.finish()
