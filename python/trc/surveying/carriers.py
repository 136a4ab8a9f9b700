# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up the measured carriers of all sections, and names those that are near a known circuit."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .plan import Fields, Nominal, Plan
from .results import Carrier, Deviation, Signal, Span
from .series import RESIDUAL_SHARE, Spans, Values, rounded

_MAX_TALLIES = 96
_MEASURES = ("carrier_hz", "modulation_hz", "duty", "depth", "shift_hz", "amplitude_v", "rms_v")
# Within these, two measurements are of one signal.
_SAME_CARRIER_HZ = 1.0
_SAME_MODULATION = 0.025
# Within these shares, a carrier is taken for a known circuit that is off.
_NEAR_CARRIER = 0.02
_NEAR_MODULATION = 0.25


def _is_same_modulation(one_hz: float | None, other_hz: float | None) -> bool:
    if one_hz is None or other_hz is None:
        return one_hz == other_hz
    return abs(one_hz / other_hz - 1) < _SAME_MODULATION


class _Level:
    """The sections in which a carrier was within one octave of amplitude."""

    def __init__(self) -> None:
        self.measures: defaultdict[str, Values] = defaultdict(Values)
        self.spans = Spans()

    def median(self, name: str, decimals: int) -> float | None:
        values = self.measures.get(name)
        return round(values.median(10), decimals) if values else None


class _Tally:
    def __init__(self, first: Fields) -> None:
        self.first = first
        self.count = 0
        self._levels: defaultdict[tuple[bool, int], _Level] = defaultdict(_Level)

    def takes(self, found: Fields) -> bool:
        return (
            found["kind"] == self.first["kind"]
            and abs(found["carrier_hz"] - self.first["carrier_hz"]) < _SAME_CARRIER_HZ
            and _is_same_modulation(found["modulation_hz"], self.first["modulation_hz"])
        )

    def add(self, found: Fields) -> None:
        self.count += 1
        level = self._levels[found["is_steady"], math.frexp(found["amplitude_v"])[1]]
        level.spans.add(found["start"], found["end"])
        for name in (*_MEASURES, "phases"):
            if found[name] is not None:
                level.measures[name].add(found[name])

    def result(self) -> Carrier:
        def rank(key: tuple[bool, int]) -> tuple[bool, int]:
            return key[0], self._levels[key].measures["rms_v"].count

        peaks_v = {key: level.measures["amplitude_v"].max for key, level in self._levels.items()}
        keys = [key for key in peaks_v if peaks_v[key] > RESIDUAL_SHARE * max(peaks_v.values())]
        usual = self._levels[max(keys, key=rank)]
        spans = Spans.of(span for key in keys for span in self._levels[key].spans.spans())
        phases = usual.measures.get("phases")
        return Carrier(
            kind=self.first["kind"],
            carrier_hz=round(usual.measures["carrier_hz"].median(10), 3),
            modulation_hz=usual.median("modulation_hz", 3),
            duty=usual.median("duty", 3),
            depth=usual.median("depth", 2),
            shift_hz=usual.median("shift_hz", 2),
            phases=round(phases.max) if phases else None,
            amplitude_v=usual.measures["amplitude_v"].median(),
            rms_v=usual.measures["rms_v"].median(),
            spans=spans.spans(),
        )


class CarrierTally:
    """A carrier that changes its keying, as a code does, has one entry for each."""

    def __init__(self) -> None:
        self._tallies: list[_Tally] = []
        self._companions: set[tuple[str, int]] = set()

    def add_companion(self, sighting: Fields, plan: Plan) -> None:
        """The further carrier of a signal that has several."""
        self._companions.add((plan.system.name, round(sighting["carrier_hz"])))

    def add(self, found: Fields) -> None:
        tally = next((tally for tally in self._tallies if tally.takes(found)), None)
        if tally is None:
            if len(self._tallies) == _MAX_TALLIES:
                self._tallies.remove(
                    min(self._tallies, key=lambda t: t.count * t.first["amplitude_v"])
                )
            self._tallies.append(tally := _Tally(found))
        tally.add(found)

    def _sender_of(self, carrier: Carrier, signals: Sequence[Signal]) -> str | None:
        near = {name for name, hz in self._companions if abs(hz - carrier.carrier_hz) < 1}
        return next((signal.system for signal in signals if signal.system in near), None)

    def result(self, signals: Sequence[Signal], plans: Sequence[Plan]) -> list[Carrier]:
        ranked = sorted(self._tallies, key=lambda t: (-t.count, not t.first["is_steady"]))
        measured: list[Carrier] = []
        for carrier in (tally.result() for tally in ranked):
            if not _is_transition(carrier, measured):
                measured.append(carrier)

        plan_of = {plan.system.name: plan for plan in plans}
        carriers, unmeasured = [], list(signals)
        for carrier in measured:
            there = [s for s in signals if _is_at(carrier, s, plan_of[s.system])]
            own = [s for s in there if plan_of[s.system].kind in (None, carrier.kind)]
            if not own and any(carrier.amplitude_v < 1.5 * s.strongest_v for s in there):
                continue  # Some of a signal's lines may pass for another kind.
            if (
                own
                and sum(_is_at(other, own[0], plan_of[own[0].system]) for other in measured) == 1
            ):
                # Interference may hide it from the meter for some of the time.
                carrier = replace(carrier, spans=own[0].spans)
            if not own and (system := self._sender_of(carrier, signals)):
                carriers.append(replace(carrier, system=system, is_received=True))
                continue
            carriers.append(_named(carrier, own[0] if own else None, plans))
            unmeasured = [signal for signal in unmeasured if signal not in own]
        carriers += [
            _as_received(signal, plan_of[signal.system])
            for signal in unmeasured
            if plan_of[signal.system].kind
        ]
        return sorted(carriers, key=lambda carrier: (carrier.carrier_hz, carrier.spans[0].start))


def _length_s(spans: Sequence[Span], within: Span | None = None) -> float:
    start, end = (within.start, within.end) if within else (0, math.inf)
    return sum(max(min(span.end, end) - max(span.start, start), 0) for span in spans)


def _is_transition(carrier: Carrier, surer: Sequence[Carrier]) -> bool:
    """A section that holds a change is a mixture, which its neighbours give more truly."""
    reach_hz = max(_SAME_CARRIER_HZ, carrier.shift_hz or 0)
    near = [c for c in surer if abs(c.carrier_hz - carrier.carrier_hz) < reach_hz]
    if carrier.modulation_hz is not None:
        near = [c for c in near if c.kind != carrier.kind or c.modulation_hz is None]
    covered = Spans.of(span for other in near for span in other.spans).spans()
    return sum(_length_s(covered, span) for span in carrier.spans) > 0.2 * _length_s(carrier.spans)


def _is_at(carrier: Carrier, signal: Signal, plan: Plan) -> bool:
    reach_hz = max(2 * _SAME_CARRIER_HZ, (carrier.modulation_hz or 0) / 2)
    is_keyed_alike = signal.modulation is None or plan.system.family.role == "cab"
    is_keyed_alike |= carrier.kind != "keyed"  # A shift's keying is its code.
    return abs(carrier.carrier_hz - signal.carrier) < reach_hz and (
        is_keyed_alike or _is_same_modulation(carrier.modulation_hz, signal.modulation)
    )


def _deviations(carrier: Carrier, nominal: Nominal) -> Iterator[Deviation]:
    offset_hz = round(carrier.carrier_hz - nominal.carrier_hz, 3)
    yield Deviation("carrier", offset_hz, rounded(nominal.carrier_tolerance_hz, 3))
    if nominal.modulation_hz and carrier.modulation_hz:
        offset_hz = round(carrier.modulation_hz - nominal.modulation_hz, 3)
        yield Deviation("modulation", offset_hz, rounded(nominal.modulation_tolerance_hz, 3))


def _is_near(carrier: Carrier, nominal: Nominal) -> bool:
    reach_hz = max(_NEAR_CARRIER * nominal.carrier_hz, 2 * nominal.carrier_tolerance_hz)
    return abs(carrier.carrier_hz - nominal.carrier_hz) <= reach_hz and (
        nominal.modulation_hz is None
        or abs((carrier.modulation_hz or 0) / nominal.modulation_hz - 1) <= _NEAR_MODULATION
    )


def _named(carrier: Carrier, signal: Signal | None, plans: Sequence[Plan]) -> Carrier:
    """With the system that received it, or else with the nearest that sends its kind."""

    def distance(pair: tuple[Plan, Nominal]) -> tuple[bool, float]:
        nominal = pair[1]
        is_out = any(abs(d.offset_hz) > d.tolerance_hz for d in _deviations(carrier, nominal))
        shares = [(carrier.carrier_hz / nominal.carrier_hz - 1) / _NEAR_CARRIER]
        if nominal.modulation_hz and carrier.modulation_hz:
            shares.append((carrier.modulation_hz / nominal.modulation_hz - 1) / _NEAR_MODULATION)
        return is_out, math.hypot(*shares)

    near = [
        (plan, nominal)
        for plan in plans
        if plan.kind == carrier.kind and (signal is None or signal.system == plan.system.name)
        for nominal in plan.nominals
        if _is_near(carrier, nominal)
    ]
    if not near:
        return carrier if signal is None else _with_name_of(signal, carrier)
    plan, nominal = min(near, key=distance)
    faults = [d for d in _deviations(carrier, nominal) if abs(d.offset_hz) > d.tolerance_hz]
    if signal is not None:
        # A receiver that reads codes has judged their timing itself.
        faults = [d for d in faults if d.quantity == "carrier" or signal.nominal_modulation_hz]
        return replace(_with_name_of(signal, carrier), out_of_tolerance=faults)
    return replace(
        carrier,
        system=plan.system.name,
        nominal_carrier_hz=nominal.carrier_hz,
        nominal_modulation_hz=nominal.modulation_hz,
        out_of_tolerance=faults,
    )


def _with_name_of(signal: Signal, carrier: Carrier) -> Carrier:
    return replace(
        carrier,
        system=signal.system,
        nominal_carrier_hz=signal.nominal_carrier_hz,
        nominal_modulation_hz=signal.nominal_modulation_hz,
        is_received=True,
    )


def _as_received(signal: Signal, plan: Plan) -> Carrier:
    """A receiver knows what to expect, so it may read a signal that cannot be measured blind."""
    assert plan.kind
    carrier = Carrier(
        kind=plan.kind,
        carrier_hz=signal.carrier,
        modulation_hz=signal.modulation,
        duty=None,
        depth=None,
        shift_hz=None,
        phases=None,
        amplitude_v=signal.amplitude,
        rms_v=signal.rms_v,
        spans=signal.spans,
    )
    return _with_name_of(signal, carrier)
