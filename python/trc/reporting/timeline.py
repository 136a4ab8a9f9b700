# SPDX-License-Identifier: GPL-3.0-or-later
"""A circuit over time: its state, its signal against the threshold, and the band around it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..circuits import NOT_RECEIVED, RECEIVED
from . import drawing
from .drawing import extremes, is_narrow, legend_above, set_time_axis
from .events import is_incident
from .findings import Findings, Reception
from .spectra import draw_around_carrier

Stretch = tuple[float, float, str]

# From the most permissive to the most restrictive, which is drawn on top.
_COLOURS = {
    "clear": drawing.GREEN,
    "green": drawing.GREEN,
    RECEIVED: drawing.SIGNAL,
    "reserve": "#9fb4d0",
    "green-yellow": "#a6c33a",
    "yellow": drawing.YELLOW,
    "red-yellow": drawing.RED_YELLOW,
    "white": "#e4e7eb",
    "none": drawing.NONE,
    NOT_RECEIVED: drawing.INK,
    "red": drawing.RED,
    "occupied": drawing.RED,
}
_MAX_POINTS = 900
_STEPS = 500  # The shortest drop is drawn this share of the width, so that it shows in an hour.


def timeline(findings: Findings, reception: Reception, width_in: float) -> Figure:
    lanes = _lanes(reception, findings.duration_s)
    heights_in = (0.34 * len(lanes) + 0.2, 1.8, 1.9)
    figure = Figure((width_in, sum(heights_in) + 1.45), layout="constrained")
    states, levels, band = figure.subplots(3, sharex=True, height_ratios=heights_in)
    _draw_states(states, reception, lanes, findings.duration_s)
    _draw_levels(levels, reception)
    draw_around_carrier(band, reception)
    set_time_axis(band, findings)
    if moment := findings.moment:
        style = {"color": drawing.MOMENT, "alpha": 0.2, "linewidth": 1.5}
        levels.axvspan(moment.start, moment.end, label="time asked about", **style)
    legend_above(levels)
    return figure


def _lanes(reception: Reception, duration_s: float) -> dict[str, list[Stretch]]:
    """What the lamp shows, and above it the code, if that is a colour too.

    A track circuit that carries codes has the cab's lamp below its relay.
    """
    family = reception.family
    codes = family.codes(reception.settings)
    has_colours = all(code in _COLOURS for code in codes)
    has_cab = "aspect" in family.restrictive and len(codes) > 2
    lanes = {}
    fields = [family.code_field] * has_colours + [family.lamp_field] + ["aspect"] * has_cab
    for field in dict.fromkeys(fields):
        in_words = reception.circuit.in_words if field != "aspect" else str
        runs = itertools.groupby(reception.records, attrgetter(field))
        changes = [(next(records).end, in_words(value)) for value, records in runs]
        if changes[0][1] == in_words(family.restrictive[field]):
            changes[0] = (0, changes[0][1])
        ends_s = [time_s for time_s, _ in changes[1:]] + [duration_s]
        lanes[field] = [(s, end, value) for (s, value), end in zip(changes, ends_s, strict=True)]
    return lanes


def _bars(stretches: Sequence[Stretch], value: str, step_s: float) -> list[tuple[float, float]]:
    """Start and length of those with that value, joined where they could not be told apart."""
    bars: list[list[float]] = []
    for start, end, own in stretches:
        if own != value:
            continue
        if not bars or start > bars[-1][1] + step_s / 2:
            bars.append([start, end])
        bars[-1][1] = max(end, start + step_s)
    return [(start, end - start) for start, end in bars]


def _draw_states(
    axes: Axes, reception: Reception, lanes: dict[str, list[Stretch]], duration_s: float
) -> None:
    present = {value for stretches in lanes.values() for _, _, value in stretches}
    values = [*sorted(present - set(_COLOURS)), *(value for value in _COLOURS if value in present)]
    handles = []
    for value in values:
        colour = _COLOURS.get(value, _COLOURS["reserve"])
        for row, stretches in enumerate(lanes.values()):
            bars = _bars(stretches, value, duration_s / _STEPS)
            axes.broken_barh(bars, (-row - 0.42, 0.84), facecolor=colour)
        handles.append(Patch(color=colour, label=value))
    legend_above(axes, handles)

    room_s = duration_s / (14 if is_narrow(axes) else 40)
    free_s = 0.0
    for event in reception.stretches:
        if is_incident(event) and event.start >= free_s:
            axes.text(event.start, 0.5, f"#{event.number}", fontsize=8, va="bottom")
            free_s = event.start + room_s * (1 + (event.number > 99) / 3)
        if event.state not in _COLOURS and not event.cause and event.end - event.start > room_s:
            code = event.state.removeprefix(f"{reception.family.code_field} ")
            axes.text((event.start + event.end) / 2, 0, code, ha="center", va="center", fontsize=8)
    if reception.family.role == "track" and "aspect" in lanes:
        for code, run in itertools.groupby(reception.records, attrgetter("indication")):
            ends_s = [record.end for record in run]
            if code and ends_s[-1] - ends_s[0] > room_s:
                axes.text(np.mean(ends_s), -1, code, ha="center", va="center", fontsize=8)
    axes.set_yticks([-row for row in range(len(lanes))], list(lanes))
    axes.set_ylim(0.5 - len(lanes), 1.1)
    axes.tick_params(length=0)
    axes.spines[["left", "bottom"]].set_visible(False)


def _draw_levels(axes: Axes, reception: Reception) -> None:
    records, level_v = reception.records, reception.settings["level"]
    times_s = np.array([(record.start + record.end) / 2 for record in records])
    measured_v = np.array([reception.measured_v(record) for record in records], float)
    firsts, min_v, max_v = extremes(measured_v, _MAX_POINTS)
    style = {"color": drawing.SIGNAL, "linewidth": 1.2}
    if firsts.size < measured_v.size:
        axes.fill_between(times_s[firsts], min_v, max_v, label="signal", **style)
    else:
        axes.plot(times_s, measured_v, ".-", markersize=3, label="signal", **style)

    _, _, is_missing = extremes(np.isnan(measured_v).astype(float), _MAX_POINTS)
    if (missing_s := times_s[firsts][is_missing > 0]).size:
        style = {"color": drawing.FAINT, "markersize": 3, "clip_on": False}
        axes.plot(missing_s, np.zeros(missing_s.size), "x", label="none found", **style)

    briefs = [event.trace.event for event in reception.events if event.trace]
    for kind, marker, colour in (("dip", "v", drawing.CONVERTER), ("return", "^", drawing.RED)):
        if own := [brief for brief in briefs if brief.kind == kind]:
            own = own[:: -(-len(own) // _MAX_POINTS)]
            middles_s = [(brief.start + brief.end) / 2 for brief in own]
            levels_v = [brief.amplitude_v for brief in own]
            axes.vlines(middles_s, [brief.around_v for brief in own], levels_v, colour, lw=1)
            axes.plot(middles_s, levels_v, marker, color=colour, markersize=6, label=kind)

    source = ", from the recording" * reception.circuit.is_level_measured
    axes.axhline(level_v, color=drawing.INK, linestyle=":", linewidth=1, label="level" + source)
    axes.axhline(reception.threshold_v, color=drawing.RED, dashes=(5, 3), lw=1, label="threshold")
    tallest_v = np.nanpercentile(np.append(measured_v, level_v), 99.5)
    axes.set_ylim(0, 1.15 * max(tallest_v, level_v, *(brief.amplitude_v for brief in briefs)))
    axes.set_ylabel(f"signal, {reception.unit} peak")
