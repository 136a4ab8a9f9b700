# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws results: errors against the level, in the manner of the paper's Fig. 3, and the relay."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from ..errors import TrcError
from ..outputs import new_file, refuse_existing
from .estimates import MIN_EFFECTIVE_SIZE, Estimate
from .tables import TITLES, Row
from .windows import bounds

SUFFIXES = (".png", ".svg", ".pdf")
MAX_SCENES = 40
_MARKERS = "osD^Ph"
_BOUND_POINTS = 12
_BOUNDS = (("eq. (12): all known", ":"), ("fair bound", "--"))
_DECISION_TARGET = 1.6e-10 / 3600


def check_plot_path(path: str | os.PathLike[str], force: bool) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise TrcError(f"the plot's name must end in {', '.join(SUFFIXES)}, unlike {path}")
    refuse_existing(path, force)


def write_plot(
    study: str,
    method: str,
    system: str,
    family: str,
    rows: list[Row],
    path: str | os.PathLike[str],
    force: bool,
) -> None:
    check_plot_path(path, force)
    if len(_distinct(rows, "interference")) > MAX_SCENES:
        raise TrcError(f"a plot may have at most {MAX_SCENES} scenes")
    figure = Figure(layout="constrained")
    if study == "errors":
        _draw_errors(figure, rows, method, family)
    elif study == "availability":
        _draw_availability(figure, rows)
    else:
        _draw_rows(figure, rows, method, study)
    how = "importance sampling" if method == "importance" else "Monte Carlo"
    how = "search" if study == "search" else how
    figure.suptitle(_plain(f"{system}: {how}, {rows[0]['trials']} trials a point, 95 % intervals"))
    with new_file(path, force) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=100)


def _plain(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as a formula."""
    return text.replace("$", r"\$")


def _distinct(rows: Sequence[Row], name: str) -> list[Any]:
    return list(dict.fromkeys(row[name] for row in rows))


def _draw_errors(figure: Figure, rows: list[Row], method: str, family: str) -> None:
    scenes, noises, receivers = (_distinct(rows, n) for n in ("interference", "noise", "receiver"))
    names = [
        n for n in ("error", "false_clear", "false_occupied", "too_permissive") if n in rows[0]
    ]
    figure.set_size_inches(3.6 * len(names) + 2, 3.6 * len(scenes) + 0.6)
    grid = figure.subplots(len(scenes), len(names), sharex=True, sharey=True, squeeze=False)
    floor = _floor([row[name] for row in rows for name in names])

    legend = {}
    for (scene, panels), noise, receiver in itertools.product(
        zip(scenes, grid, strict=True), noises, receivers
    ):
        curve = [
            r
            for r in rows
            if (r["interference"], r["noise"], r["receiver"]) == (scene, noise, receiver)
        ]
        if not curve:
            continue
        colour = f"C{noises.index(noise) if len(receivers) == 1 else receivers.index(receiver)}"
        style: Row = {"color": colour, "marker": _MARKERS[noises.index(noise) % len(_MARKERS)]}
        # Earlier receivers get larger marks, and so show from under an equal curve.
        style["markersize"] = 4 + 1.7 * receivers[::-1].index(receiver)
        legend[f"{receiver}, noise {noise:g} V"] = Line2D([], [], **style)
        for name, panel in zip(names, panels, strict=True):
            _draw_curve(panel, [row["level"] for row in curve], [row[name] for row in curve], style)
        if receiver == receivers[0] and noise > 0:
            _draw_bounds(panels[0], family, curve, colour if len(receivers) == 1 else "k")

    for scene, panels in zip(scenes, grid, strict=True):
        panels[0].set_ylabel(_plain("interference: " + scene.replace(",", ",\n")))
        for name, panel in zip(names, panels, strict=True):
            panel.set(yscale="log", ylim=(floor, 1.5), title=TITLES[name])
            panel.grid(alpha=0.3)
            panel.axhline(_DECISION_TARGET, color="C3", linewidth=0.8)
    for panel in grid[-1]:
        panel.set_xlabel("level, V")
        if max(levels := _distinct(rows, "level")) > 10 * min(levels):
            panel.set_xscale("log")
            panel.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            panel.xaxis.set_major_formatter("{x:g}")

    where = "" if max(row["fair_bound"] for row in rows) > floor else ",\nbelow the plot"
    legend |= {
        text + where: Line2D([], [], color="k", linestyle=dashes) for text, dashes in _BOUNDS
    }
    if floor < _DECISION_TARGET:
        legend["1.6e-10 an hour, at one\ndecision a second"] = Line2D(
            [], [], color="C3", linewidth=0.8
        )
    _add_legend(figure, legend | _marks(method))


def _marks(method: str) -> dict[str, Line2D]:
    if method == "plain":
        return {
            "none seen: upper limit": Line2D(
                [], [], color="k", marker="v", linestyle="", fillstyle="none"
            )
        }
    hollow = Line2D([], [], color="k", marker="o", linestyle="", markerfacecolor="w")
    return {f"effective size below {MIN_EFFECTIVE_SIZE}": hollow}


def _add_legend(figure: Figure, entries: dict[str, Line2D]) -> None:
    share = 1 - 2.3 / figure.get_figwidth()
    figure.get_layout_engine().set(rect=(0, 0, share, 1))  # type: ignore[union-attr,call-arg]
    figure.legend(
        entries.values(),
        entries,
        loc="center left",
        bbox_to_anchor=(share, 0.5),
        frameon=False,
        fontsize=9,
    )


def _floor(estimates: Sequence[Estimate]) -> float:
    return min((each.value or each.high or 1 for each in estimates), default=1) / 4


def _draw_curve(panel: Any, levels: list[float], estimates: list[Estimate], style: Row) -> None:
    colour = style["color"]
    panel.plot(levels, [each.value or np.nan for each in estimates], color=colour, linewidth=1.2)
    for level, each in zip(levels, estimates, strict=True):
        if each.value:
            panel.plot(
                [level] * 2, [each.low or 1e-300, each.high or 1], color=colour, linewidth=0.8
            )
            face = "w" if each.is_rough else colour
            panel.plot(level, each.value, **style, markerfacecolor=face)
        elif each.high:
            panel.plot(
                level, each.high, "v", color=colour, fillstyle="none", ms=style["markersize"]
            )


def _draw_bounds(panel: Any, family: str, curve: list[Row], colour: str) -> None:
    first, last = curve[0], curve[-1]
    levels = np.geomspace(first["level"], last["level"], _BOUND_POINTS if len(curve) > 1 else 1)
    energies_v2s = last["energy_v2s"] * (levels / last["level"]) ** 2
    values = np.array([bounds(family, energy, last["noise"]) for energy in energies_v2s])
    for column, (_, dashes) in zip(values.T, _BOUNDS, strict=True):
        marker = "_" if len(curve) == 1 else ""
        panel.plot(
            levels,
            np.maximum(column, 1e-300),
            color=colour,
            linestyle=dashes,
            linewidth=1,
            marker=marker,
        )


def _draw_availability(figure: Figure, rows: list[Row]) -> None:
    scenes, noises, receivers = (_distinct(rows, n) for n in ("interference", "noise", "receiver"))
    figure.set_size_inches(13.5, 4.2)
    names = ("drops_per_hour", "availability", "shown_clear")
    panels, legend = figure.subplots(1, len(names), sharex=True), {}
    groups = itertools.product(scenes, noises)
    for (number, (scene, noise)), receiver in itertools.product(enumerate(groups), receivers):
        key = (scene, noise, receiver)
        curve = [r for r in rows if (r["interference"], r["noise"], r["receiver"]) == key]
        if not curve:
            continue
        style: Row = {"color": f"C{receivers.index(receiver)}", "markersize": 5}
        style |= {"marker": _MARKERS[number % len(_MARKERS)], "linestyle": "-:"[min(number, 1)]}
        legend[_plain(f"{receiver}, noise {noise:g} V,\n{scene}")] = Line2D([], [], **style)
        levels = [row["level"] for row in curve]
        for name, panel in zip(names, panels, strict=True):
            ends = [
                (each.value, each.low, each.high or each.value) for each in (r[name] for r in curve)
            ]
            values = np.transpose(ends)
            panel.errorbar(
                levels,
                values[0],
                np.abs(values[1:] - values[0]),
                elinewidth=0.7,
                capsize=2,
                **style,
            )
    for name, panel in zip(names, panels, strict=True):
        panel.set(title=TITLES[name], xlabel="level, V", ylim=(-0.03, 1.03))
        panel.grid(alpha=0.3)
    rates = [row["drops_per_hour"] for row in rows]
    panels[0].set_yscale("symlog", linthresh=1)
    panels[0].set_ylim(-0.1, 2 * max(1, *(each.high or each.value for each in rates)))
    _add_legend(figure, legend)


def _draw_rows(figure: Figure, rows: list[Row], method: str, study: str) -> None:
    """A line for each row."""
    figure.set_size_inches(11, min(100, 1.4 + 0.35 * len(rows)))
    panel = figure.subplots()
    series = {
        "relay-failures": {"false clears an hour": "failures_per_hour"},
        "relay-times": {
            "pick-up, median": "pick_up_median_s",
            "pick-up, 95 %": "pick_up_95_s",
            "release, median": "release_median_s",
        },
        "search": {"the worst case": "repeated"},
    }[study]
    legend = {}
    for number, (label, name) in enumerate(series.items()):
        colour = f"C{number}"
        legend[label] = Line2D([], [], color=colour, marker="o")
        for place, each in enumerate(row.get(name) for row in rows):
            if each and each.value:
                panel.plot([each.low or 1e-300, each.high or each.value], [place] * 2, colour)
                panel.plot(
                    each.value,
                    place,
                    "o",
                    color=colour,
                    markerfacecolor="w" if each.is_rough else colour,
                )
            elif each and each.high:
                panel.plot(each.high, place, "<", color=colour, fillstyle="none")

    labels = [
        f"{row['interference']}; level {row['level']:g} V"
        + (f", noise {row['noise']:g} V" if "noise" in row else "")
        for row in rows
    ]
    panel.set_yticks(range(len(rows)), map(_plain, labels), fontsize=8)
    panel.set_ylim(len(rows) - 0.5, -0.5)
    panel.grid(alpha=0.3)
    if study == "search":
        legend |= _marks(method)
        panel.set(xlabel="share of fresh seeds that fail", xlim=(-0.02, 1.02))
    elif study == "relay-times":
        panel.set(xlabel="seconds", xlim=(0, None))
    else:
        legend["target"] = panel.axvline(rows[0]["target_per_hour"], color="C3")
        legend |= _marks(method)
        rates = [row["failures_per_hour"] for row in rows]
        highest = max(rows[0]["target_per_hour"], *(each.high or each.value for each in rates))
        limits = (min(_floor(rates), rows[0]["target_per_hour"]) / 100, 100 * highest)
        panel.set(xlabel=TITLES["failures_per_hour"], xlim=limits)
        panel.set_xscale("log")
    _add_legend(figure, legend)
