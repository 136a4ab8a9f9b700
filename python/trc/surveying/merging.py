# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists a signal once, however many systems' receivers have read it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..systems import FAMILIES
from .plan import Plan
from .results import Signal

_SAME_CARRIER_HZ = 0.5
# Windows differ in length, so two receivers of one signal do not agree on its time more closely.
_SAME_TIME_SHARE = 0.75


def merged(signals: Sequence[Signal], plans: Sequence[Plan]) -> list[Signal]:
    """Each is listed under the system that fits it best, and names the others in `also_fits`."""
    plan_of = {plan.system.name: plan for plan in plans}

    def misfit(signal: Signal) -> tuple[object, ...]:
        plan = plan_of[signal.system]
        longest_s = max(each.present_s for each in signals if _is_same(each, signal))
        return (
            set(signal.messages) == {plan.faulty_message},
            signal.present_s < _SAME_TIME_SHARE * longest_s,
            signal.nominal_carrier_hz not in plan.system.carriers_hz,
            list(FAMILIES).index(plan.system.family.name),
            round(abs(signal.carrier - signal.nominal_carrier_hz)),
        )

    others: dict[int, list[str]] = {}
    for place in sorted(range(len(signals)), key=lambda place: misfit(signals[place])):
        signal = signals[place]
        kept = next((kept for kept in others if _covers(signals[kept], signal)), None)
        if kept is None:
            others[place] = []
        elif set(signal.messages) != {plan_of[signal.system].faulty_message}:
            others[kept].append(signal.system)
    return [replace(signals[place], also_fits=others[place]) for place in sorted(others)]


def _is_same(one: Signal, other: Signal) -> bool:
    return one is other or _covers(one, other) or _covers(other, one)


def _covers(one: Signal, other: Signal) -> bool:
    """Whether `other` is another system's reading of the same carrier at the same time."""
    shared_s = sum(
        max(0, min(a.end, b.end) - max(a.start, b.start)) for a in one.spans for b in other.spans
    )
    return (
        one.system != other.system
        and abs(one.carrier - other.carrier) < _SAME_CARRIER_HZ
        and shared_s > other.present_s / 2
    )
