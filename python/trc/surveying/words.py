# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey in words, for the terminal and for the report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ..systems import load_system, system_names
from .results import Carrier, Signal, Span, Survey

Label = Callable[[float], str]  # of a time in seconds

Row = tuple[str, ...]

_MAX_SPANS = 3
_MAX_HARMONICS = 8
_MAX_EVENTS = 6
MIN_NOISY_SHARE = 0.05  # of a recording, from which it is said that events may be missing


def when(spans: Sequence[Span], duration_s: float, label: Label) -> str:
    if len(spans) == 1 and spans[0].start <= 1 and spans[0].end >= duration_s - 2:
        return "throughout"
    text = ", ".join(f"{label(span.start)} to {label(span.end)}" for span in spans[:_MAX_SPANS])
    return text + (f" and {len(spans) - _MAX_SPANS} more" if len(spans) > _MAX_SPANS else "")


def signal_table(survey: Survey, label: Label) -> list[Row]:
    """Its first row is the titles."""
    levels = (f"signal {survey.unit}", f"rms {survey.unit}")
    titles = ("system", "carrier Hz", "modulation Hz", *levels, "present", "remarks")
    return [titles, *(signal_row(signal, survey, label) for signal in survey.signals)]


def signal_row(signal: Signal, survey: Survey, label: Label) -> Row:
    remarks = []
    if signal.strongest_v > 1.5 * signal.weakest_v:
        remarks.append(f"{signal.weakest_v:.3g} to {signal.strongest_v:.3g} {survey.unit}")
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
        _number(signal.modulation),
        f"{signal.amplitude:.3g}",
        f"{signal.rms_v:.3g}",
        when(signal.spans, survey.duration_s, label),
        "; ".join(remarks),
    )


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def carrier_table(survey: Survey, label: Label) -> list[Row]:
    """Its first row is the titles."""
    levels = (f"peak {survey.unit}", f"rms {survey.unit}")
    rows: list[Row] = [
        ("measured", "carrier Hz", "modulation Hz", "duty", *levels, "present", "is")
    ]
    for carrier in survey.carriers:
        known = circuit_name(carrier) or "unknown"
        if carrier.out_of_tolerance:
            known += ", out of tolerance"
        elif carrier.system and not carrier.is_received:
            known = f"like {known}, not received"
        rows.append(
            (
                _kind(carrier),
                _number(carrier.carrier_hz),
                _number(carrier.modulation_hz),
                _number(carrier.duty),
                f"{carrier.amplitude_v:.3g}",
                f"{carrier.rms_v:.3g}",
                when(carrier.spans, survey.duration_s, label),
                known,
            )
        )
    return rows


def _kind(carrier: Carrier) -> str:
    if carrier.depth is not None:
        return f"keyed {100 * carrier.depth:.0f} %"
    if carrier.shift_hz is not None:
        return f"fsk +-{carrier.shift_hz:.1f} Hz"
    return f"{carrier.kind}, {carrier.phases} phases" if carrier.phases else carrier.kind


def circuit_name(carrier: Carrier) -> str | None:
    """Such as "trc 420/8 Hz"."""
    nominal_hz = (carrier.nominal_carrier_hz, carrier.nominal_modulation_hz)
    hertz = "/".join(f"{hz:g}" for hz in nominal_hz if hz)
    return carrier.system and carrier.system + f" {hertz} Hz" * bool(hertz)


def deviations(carrier: Carrier) -> str:
    """Such as "the carrier is at 423.50 Hz, 3.50 Hz high (2.1 Hz is allowed)"."""
    measured = {
        "carrier": ("carrier", carrier.carrier_hz),
        "modulation": ("keying", carrier.modulation_hz),
    }
    return ", and ".join(
        "the {} is at {:.2f} Hz".format(*measured[each.quantity])
        + f", {abs(each.offset_hz):.2f} Hz {'high' if each.offset_hz > 0 else 'low'}"
        + f" ({each.tolerance_hz:g} Hz is allowed)"
        for each in carrier.out_of_tolerance
    )


def fault_rows(survey: Survey) -> Iterator[tuple[str, str]]:
    """A title and a text for the returns, the generators that are off, and the dips."""
    yield from _brief_rows(survey, "return", ", as when a shunt is lost")
    for carrier in survey.carriers:
        if carrier.out_of_tolerance:
            yield "tolerance", f"{circuit_name(carrier)}: {deviations(carrier)}"
    yield from _brief_rows(survey, "dip", "")
    for signal in survey.signals:
        if (signal.noisy_s or 0) > MIN_NOISY_SHARE * survey.duration_s:
            hidden = f"interference would have hidden a brief event for {signal.noisy_s:.0f} s"
            yield "unseen", f"{_signal_name(signal)}: {hidden}"


def _signal_name(signal: Signal) -> str:
    return f"{signal.system} {signal.nominal_carrier_hz:g} Hz"


def _brief_rows(survey: Survey, kind: str, meaning: str) -> Iterator[tuple[str, str]]:
    for signal in survey.signals:
        events = [event for event in signal.brief_events if event.kind == kind]
        told = "; ".join(
            f"at {event.start:.2f} s for {event.end - event.start:.2f} s, from"
            f" {event.around_v:.3g} to {event.amplitude_v:.3g} {survey.unit}"
            for event in events[:_MAX_EVENTS]
        )
        if len(events) > _MAX_EVENTS:
            told += f"; and {len(events) - _MAX_EVENTS} more"
        if events:
            yield kind + "s" * (len(events) > 1), f"{_signal_name(signal)}{meaning}: {told}"


def interference_rows(survey: Survey, label: Label) -> Iterator[tuple[str, str]]:
    """A title and a text for each kind of interference."""
    yield "mains", _mains(survey)
    yield "converter", _converter(survey, label)
    if survey.tones:
        tones = (
            f"{tone.frequency_hz:.2f} Hz at {tone.amplitude_v:.3g} {survey.unit}"
            for tone in survey.tones
        )
        yield "tones", ", ".join(tones)
    impulses = f"{survey.impulses}, the tallest {survey.impulse_v or 0:.3g} {survey.unit}"
    yield "impulses", impulses if survey.impulses else "none"
    noise = f"{survey.noise_v or 0:.3g} {survey.unit} rms in 2500 Hz"
    yield "noise", "not measured" if survey.noise_v is None else noise
    for damage in survey.damage:
        times = when(damage.spans, survey.duration_s, label)
        yield "damage", f"{damage.reason} for {damage.duration_s:.0f} s, not surveyed: {times}"


def _mains(survey: Survey) -> str:
    if survey.mains_hz is None:
        return "none"
    strongest = sorted(survey.mains_harmonics, key=lambda h: -h.amplitude_v)[:_MAX_HARMONICS]
    listed = ", ".join(
        f"{h.order}: {h.amplitude_v:.3g} {survey.unit}"
        for h in sorted(strongest, key=lambda h: h.order)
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
    return f"fundamental {fundamental} Hz, {converter.rms_v:.3g} {survey.unit} rms, {times}"
