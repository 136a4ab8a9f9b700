# SPDX-License-Identifier: GPL-3.0-or-later
"""What the passes over a recording have found, for the page to show."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..circuits import Circuit
from ..surveying import Survey
from ..surveying.following import Following, TracedEvent
from ..surveying.results import BriefEvent, Carrier, Span
from ..systems import Family
from .clock import Clock
from .traces import Dropouts, Spectrogram

_CONVERTER_REACH_S = 2.5


@dataclass
class ConverterTrack:
    """The converter's fundamental in each second that the survey found one."""

    times_s: list[float] = field(default_factory=list)
    fundamentals_hz: list[float] = field(default_factory=list)

    def at(self, time_s: float) -> float | None:
        index = bisect.bisect(self.times_s, time_s)
        near = slice(max(index - 1, 0), index + 1)
        pairs = zip(self.times_s[near], self.fundamentals_hz[near], strict=True)
        close = [pair for pair in pairs if abs(pair[0] - time_s) <= _CONVERTER_REACH_S]
        if not close:
            return None
        times_s, fundamentals_hz = zip(*close, strict=True)
        return float(np.interp(time_s, times_s, fundamentals_hz))


@dataclass
class Channel:
    number: int
    survey: Survey
    converter: ConverterTrack
    spectrogram: Spectrogram
    dropouts: Dropouts


@dataclass(frozen=True)
class Cause:
    """A likely cause. `kind` is in Diagnosis.titles; the texts have this event's figures."""

    kind: str
    headline: str
    detail: str = ""


@dataclass
class Event:
    """A stretch in one state, and with one cause if that state is the restrictive one.

    A brief event has a `trace` instead, and lies within or across those stretches.
    """

    start: float
    end: float
    state: str
    cause: Cause | None = None
    telling_record: Any = None
    number: int = 0
    trace: TracedEvent | None = None


@dataclass
class CloseUp:
    """A doubtful window. Its components come in the last pass; a damaged window has none.

    The `record` of a brief event is only the span that is shown.
    """

    title: str
    record: Any
    event: Event | None
    volts: np.ndarray | None = None
    components: np.ndarray | None = None


@dataclass
class Reception:
    """One circuit."""

    circuit: Circuit
    channel: Channel
    settings: dict[str, Any]
    records: list[Any]
    events: list[Event] = field(default_factory=list)
    close_ups: list[CloseUp] = field(default_factory=list)
    following: Following | None = None  # a track circuit's

    @property
    def unit(self) -> str:
        return self.circuit.unit

    @property
    def stretches(self) -> list[Event]:
        """The events that follow each other from start to end."""
        return [event for event in self.events if event.trace is None]

    def brief_within(self, start: float, end: float, kind: str) -> list[BriefEvent]:
        """The dips or the returns that overlap that time."""
        traces = self.following.events if self.following else []
        first = bisect.bisect(traces, start, key=lambda traced: traced.event.end)
        last = bisect.bisect(traces, end, key=lambda traced: traced.event.start)
        return [traced.event for traced in traces[first:last] if traced.event.kind == kind]

    @functools.cached_property
    def mistuned(self) -> list[Carrier]:
        """Its generator as the survey measured it, wherever that is out of tolerance."""
        modulation_hz = self.settings["modulation"] if "modulation" in self.family.required else 0
        return [
            carrier
            for carrier in self.channel.survey.carriers
            if carrier.out_of_tolerance
            and carrier.system == self.circuit.system.name
            and carrier.nominal_carrier_hz == self.carrier_hz
            and modulation_hz in (0, carrier.nominal_modulation_hz)
        ]

    @property
    def family(self) -> Family:
        return self.circuit.system.family

    @functools.cached_property
    def carrier_hz(self) -> float:
        return float(self.settings.get("carrier") or self.family.carriers_hz(self.settings)[0])

    @property
    def threshold_v(self) -> float:
        """Below this, a signal reads as a residual."""
        share = self.settings["level_fraction"]
        return float(share * self.settings["level"])

    @property
    def restrictive_state(self) -> str:
        return self._state(self.family.restrictive)

    def state_of(self, record: Any) -> str:
        """Such as "occupied", "not received", "yellow", "command 5" or "no code"."""
        return self._state(vars(record))

    def _state(self, fields: Mapping[str, Any]) -> str:
        if self.family.role == "track":
            return str(self.circuit.in_words(fields[self.family.state_field]))
        name = self.family.code_field
        if fields[name] == self.family.restrictive[name]:
            return f"no {name}"
        code = str(fields[name])
        return code if code[:1].isalpha() else f"{name} {code}"

    def measured_v(self, record: Any) -> float | None:
        """The amplitude, if the receiver found a signal to measure."""
        if self.family.role == "track" and record.carrier_hz is None:
            return None
        return record.amplitude or None


@dataclass
class Findings:
    name: str
    format: str
    rate: float
    duration_s: float
    clock: Clock
    moment: Span | None  # that a complaint names
    channels: list[Channel]
    receptions: list[Reception]
    notes: list[str]
    complaint: str | None  # what was asked for, and not found
