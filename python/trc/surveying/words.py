# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey in words, for the terminal and for the report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ..systems import load_system, system_names
from .results import Signal, Span, Survey

Label = Callable[[float], str]  # of a time in seconds

SIGNAL_TITLES = ("system", "carrier Hz", "modulation Hz", "signal V", "present", "remarks")
_MAX_SPANS = 3
_MAX_HARMONICS = 8


def when(spans: Sequence[Span], duration_s: float, label: Label) -> str:
    if len(spans) == 1 and spans[0].start <= 1 and spans[0].end >= duration_s - 2:
        return "throughout"
    text = ", ".join(f"{label(span.start)} to {label(span.end)}" for span in spans[:_MAX_SPANS])
    return text + (f" and {len(spans) - _MAX_SPANS} more" if len(spans) > _MAX_SPANS else "")


def signal_row(signal: Signal, survey: Survey, label: Label) -> tuple[str, ...]:
    remarks = []
    if signal.strongest_v > 1.5 * signal.weakest_v:
        remarks.append(f"{signal.weakest_v:.3g} to {signal.strongest_v:.3g} V")
    if signal.messages:
        system = load_system(signal.system) if signal.system in system_names() else None
        name = system.family.code_field if system else "code"
        is_numbered = signal.messages[0][0].isdigit()
        remarks.append((f"{name} " if is_numbered else "") + ", ".join(signal.messages))
    if signal.also_fits:
        remarks.append("also fits " + ", ".join(signal.also_fits))
    return (
        signal.system,
        f"{signal.carrier:.2f}",
        "-" if signal.modulation is None else f"{signal.modulation:.2f}",
        f"{signal.amplitude:.3g}",
        when(signal.spans, survey.duration_s, label),
        "; ".join(remarks),
    )


def interference_rows(survey: Survey, label: Label) -> Iterator[tuple[str, str]]:
    """A title and a text for each kind of interference."""
    yield "mains", _mains(survey)
    yield "converter", _converter(survey, label)
    if survey.tones:
        tones = (f"{tone.frequency_hz:.2f} Hz at {tone.amplitude_v:.3g} V" for tone in survey.tones)
        yield "tones", ", ".join(tones)
    impulses = f"{survey.impulses}, the tallest {survey.impulse_v or 0:.3g} V"
    yield "impulses", impulses if survey.impulses else "none"
    noise = f"{survey.noise_v or 0:.3g} V rms in 2500 Hz"
    yield "noise", "not measured" if survey.noise_v is None else noise
    for damage in survey.damage:
        times = when(damage.spans, survey.duration_s, label)
        yield "damage", f"{damage.reason} for {damage.duration_s:.0f} s, not surveyed: {times}"


def _mains(survey: Survey) -> str:
    if survey.mains_hz is None:
        return "none"
    strongest = sorted(survey.mains_harmonics, key=lambda h: -h.amplitude_v)[:_MAX_HARMONICS]
    listed = ", ".join(
        f"{h.order}: {h.amplitude_v:.3g} V" for h in sorted(strongest, key=lambda h: h.order)
    )
    if weaker := len(survey.mains_harmonics) - len(strongest):
        listed += f" and {weaker} weaker"
    return f"{survey.mains_hz:.3f} Hz" + (f"; harmonics {listed}" if listed else "")


def _converter(survey: Survey, label: Label) -> str:
    converter = survey.converter
    if converter is None:
        return "none"
    fundamental = f"{converter.fundamental_hz:.2f}"
    if converter.highest_hz > 1.02 * converter.lowest_hz:
        fundamental = f"between {converter.lowest_hz:.1f} and {converter.highest_hz:.1f}"
    times = when(converter.spans, survey.duration_s, label)
    return f"fundamental {fundamental} Hz, {converter.rms_v:.3g} V rms, {times}"
