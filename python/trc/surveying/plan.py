# SPDX-License-Identifier: GPL-3.0-or-later
"""What a family tells the survey. Its `survey.py` has `plan(system, circuits) -> Plan`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..systems import System
from .results import Signal

Fields = Mapping[str, Any]

# Room for the ballast's drift, while a residual below 40 % of the signal still reads occupied.
_LEVEL_OVER_AMPLITUDE = 0.8


@dataclass(frozen=True)
class Nominal:
    """What one of a system's generators should send. Tolerances are to either side."""

    carrier_hz: float
    carrier_tolerance_hz: float
    modulation_hz: float | None = None
    modulation_tolerance_hz: float = 0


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
    kind: str | None = None  # of its modulation: keyed, fsk or psk; None for steady tones
    nominals: Sequence[Nominal] = ()  # by which a carrier that is not received is named


def plan_for(system: System, circuits: Sequence[Fields] = ()) -> Plan:
    """`circuits` holds the settings that the user gave for each."""
    own = system.keywords_for(system.family.receiver, {})
    return system.family.module("survey").plan(system, [own | dict(c) for c in circuits] or [own])


def settings_of(signal: Signal, system: System) -> dict[str, Any]:
    """Those that its receiver needs, with a level taken from the recording."""
    # However long a train stands on a track circuit, its residual must not set the level. A cab
    # signal grows all along the block, and must be read before it is at its strongest.
    amplitude_v = signal.strongest_v if system.family.role == "track" else signal.amplitude
    found = {
        "carrier": signal.nominal_carrier_hz,
        "modulation": signal.nominal_modulation_hz,
        "level": float(f"{_LEVEL_OVER_AMPLITUDE * amplitude_v:.2g}"),
    }
    return {name: found[name] for name in system.family.required}


def with_asked(
    usual_hz: Iterable[float], circuits: Iterable[Fields], setting: str, share: float
) -> list[float]:
    """A frequency that a circuit sets takes the place of a usual one within that share of it."""
    asked_hz = [circuit[setting] for circuit in circuits if setting in circuit]
    kept = [hz for hz in usual_hz if not any(abs(a - hz) <= share * hz for a in asked_hz)]
    return sorted({*kept, *asked_hz})


def coded_plan(
    system: System,
    circuits: Sequence[Fields],
    make_search: Any,
    kind: str | None = None,
    keyings: Callable[[Fields], Iterable[tuple[float, float]]] = lambda _: (),
) -> Plan:
    """For a family whose search takes its receiver's settings.

    From those, `keyings` gives each modulation frequency on their carrier, with its tolerance.
    """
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
        kind=kind,
        nominals=[
            Nominal(carrier_hz, keywords["carrier_tolerance"], *keying)
            for carrier_hz in carriers_hz
            for keying in keyings(keywords | {"carrier": carrier_hz})
        ],
    )
