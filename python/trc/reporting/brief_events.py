# SPDX-License-Identifier: GPL-3.0-or-later
"""A track circuit's dips and returns, as events of the report."""

from __future__ import annotations

from ..surveying.following import TracedEvent
from .findings import Cause, Event, Reception

RETURN, DIP = "brief-return", "brief-dip"


def brief_events(reception: Reception) -> list[Event]:
    traces = reception.following.events if reception.following else []
    return [_event(traced, reception) for traced in traces]


def _event(traced: TracedEvent, reception: Reception) -> Event:
    brief, unit, threshold_v = traced.event, reception.unit, reception.threshold_v
    detail = f"From {brief.around_v:.2g} {unit} to {brief.amplitude_v:.2g} {unit}"
    if reception.circuit.is_level_measured:
        detail += "."
    elif brief.amplitude_v > threshold_v:
        detail += f", {brief.amplitude_v / threshold_v:.1f} times the threshold."
    else:
        detail += f", {100 * brief.amplitude_v / threshold_v:.0f} % of the threshold."

    if brief.kind == "dip":
        detail += " Look for a loose bond or lead, a failing joint, or a brief short."
        state, cause = "dip", Cause(DIP, "the signal dipped and came back", detail)
    elif brief.around_v < threshold_v or reception.circuit.is_level_measured:
        detail += " Rust, sand or leaves on the rails, or a light vehicle, would do this."
        state, cause = "return", Cause(RETURN, "the signal came back under a train", detail)
    else:
        detail += " If a train stood there, its residual is above the threshold too."
        state, cause = "return", Cause(RETURN, "the signal rose and fell again", detail)
    return Event(brief.start, brief.end, state, cause, trace=traced)
