# SPDX-License-Identifier: GPL-3.0-or-later
"""What a family tells the survey. Its `survey.py` has `plan(system, circuits) -> Plan`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..systems import System

Fields = Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """How to look for one system's signals."""

    system: System
    search: Any  # the native one
    min_duration_s: float
    bridged_s: float  # a signal that is missed for no longer than this counts as present
    carriers_hz: Sequence[float] = ()  # each needs a sample rate of twice its own
    min_rate_hz: float = 0  # below it, nothing of the system can be found
    reach_hz: float = 20  # how far above a carrier the receiver needs the spectrum
    faulty_message: str | None = None  # of a signal that is like its own, but no code


def plan_for(system: System, circuits: Sequence[Fields] = ()) -> Plan:
    """`circuits` holds the settings that the user gave for each."""
    own = system.keywords_for(system.family.receiver, {})
    return system.family.module("survey").plan(system, [own | dict(c) for c in circuits] or [own])


def with_asked(
    usual_hz: Iterable[float], circuits: Iterable[Fields], setting: str, share: float
) -> list[float]:
    """A frequency that a circuit sets takes the place of a usual one within that share of it."""
    asked_hz = [circuit[setting] for circuit in circuits if setting in circuit]
    kept = [hz for hz in usual_hz if not any(abs(a - hz) <= share * hz for a in asked_hz)]
    return sorted({*kept, *asked_hz})


def coded_plan(system: System, circuits: Sequence[Fields], make_search: Any) -> Plan:
    """For a family whose search takes its receiver's settings."""
    keywords = system.receiver_keywords()
    carriers_hz = list(system.carriers_hz)
    if "carriers" in keywords:
        carriers_hz = keywords["carriers"] = with_asked(carriers_hz, circuits, "carrier", 0.001)
    window_s = keywords["window"]
    bridged_s = window_s / 2 + 0.5  # A change of code spoils a window.
    return Plan(
        system,
        make_search(**keywords),
        1.5 * window_s,
        bridged_s,
        carriers_hz,
        reach_hz=2.5 * system.half_band_hz,
    )
