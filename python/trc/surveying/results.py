# SPDX-License-Identifier: GPL-3.0-or-later
"""What a survey finds. docs/survey.md explains each field."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Span:
    """Seconds of the recording."""

    start: float
    end: float


@dataclass(frozen=True)
class BriefEvent:
    """A track signal's dip on a free track, or its return under a train. Volts are peak."""

    kind: str
    start: float
    end: float
    amplitude_v: float
    around_v: float


@dataclass(frozen=True)
class Signal:
    """A signal that its receiver has confirmed. Frequencies and amplitudes are as measured."""

    system: str
    carrier: float
    modulation: float | None
    amplitude: float
    nominal_carrier_hz: float
    nominal_modulation_hz: float | None
    weakest_v: float
    strongest_v: float
    present_s: float
    spans: list[Span]
    messages: list[str]
    also_fits: list[str] = field(default_factory=list)  # other systems that read it as well
    rms_v: float = 0  # `amplitude` as --level-rms counts it
    brief_events: list[BriefEvent] = field(default_factory=list)
    noisy_s: float | None = None  # None where its level was not followed


@dataclass(frozen=True)
class Deviation:
    """How far a carrier's `carrier` or `modulation` lies from nominal."""

    quantity: str
    offset_hz: float
    tolerance_hz: float


@dataclass(frozen=True)
class Carrier:
    """A modulated carrier as measured with no table, and the known circuit that it is near."""

    kind: str
    carrier_hz: float
    modulation_hz: float | None
    duty: float | None
    depth: float | None
    shift_hz: float | None
    phases: int | None
    amplitude_v: float
    rms_v: float
    spans: list[Span]
    system: str | None = None
    nominal_carrier_hz: float | None = None
    nominal_modulation_hz: float | None = None
    is_received: bool = False
    out_of_tolerance: list[Deviation] = field(default_factory=list)


@dataclass(frozen=True)
class Harmonic:
    order: int
    frequency_hz: float
    amplitude_v: float


@dataclass(frozen=True)
class Tone:
    """A line of no signal and no harmonic series."""

    frequency_hz: float
    amplitude_v: float


@dataclass(frozen=True)
class Converter:
    """The strongest series of harmonics besides the mains."""

    fundamental_hz: float
    lowest_hz: float
    highest_hz: float
    rms_v: float
    spans: list[Span]


@dataclass(frozen=True)
class Damage:
    """Input that could not be surveyed."""

    reason: str
    duration_s: float
    spans: list[Span]


@dataclass(frozen=True)
class Survey:
    """One channel."""

    duration_s: float
    signals: list[Signal]
    mains_hz: float | None
    mains_harmonics: list[Harmonic]
    converter: Converter | None
    tones: list[Tone]
    impulses: int
    impulse_v: float | None
    noise_v: float | None
    damage: list[Damage]
    notes: list[str]
    carriers: list[Carrier] = field(default_factory=list)
    unit: str = "V"  # of every field that is named in volts
