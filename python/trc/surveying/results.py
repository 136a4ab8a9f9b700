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


@dataclass(frozen=True)
class Harmonic:
    order: int
    frequency_hz: float
    amplitude_v: float


@dataclass(frozen=True)
class Tone:
    """A line of no signal and no harmonic series, or an unknown modulated carrier."""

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
