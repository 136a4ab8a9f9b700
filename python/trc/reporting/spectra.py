# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectrograms, with the lines of the signals, the mains and the converter marked."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from .drawing import CONVERTER, MAINS, SIGNAL, is_narrow, legend_above, set_time_axis
from .findings import Channel, Findings, Reception

_MAX_ROWS = 340
_GREYS = colormaps["Greys"].resampled(24).with_extremes(bad="#f6d9d5")
_MIN_RANGE_DB, _MAX_RANGE_DB = 22, 60
_MAX_MARKED_HARMONICS = 7
_MAX_CURVE_POINTS = 400
_ROOM_BESIDE_BAND_HZ = 20
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def overview(findings: Findings, channel: Channel, width_in: float) -> Figure:
    figure = Figure((width_in, 3.8), layout="constrained")
    axes = figure.subplots()
    carriers_hz = [signal.carrier for signal in channel.survey.signals]
    carriers_hz += [carrier.carrier_hz for carrier in channel.survey.carriers]
    carriers_hz += [r.carrier_hz for r in findings.receptions if r.channel is channel]
    draw_band(axes, channel, 0, math.inf, carriers_hz)
    set_time_axis(axes, findings)
    return figure


def draw_around_carrier(axes: Axes, reception: Reception) -> None:
    carrier_hz, modulation_hz = reception.carrier_hz, reception.settings.get("modulation")
    lines_hz = [carrier_hz]
    if modulation_hz:
        lines_hz += [carrier_hz - modulation_hz, carrier_hz + modulation_hz]
        half_band_hz = 5 * modulation_hz
    else:
        half_band_hz = reception.family.half_band_hz(reception.settings) + _ROOM_BESIDE_BAND_HZ
    draw_band(
        axes, reception.channel, carrier_hz - half_band_hz, carrier_hz + half_band_hz, lines_hz
    )


def draw_band(
    axes: Axes, channel: Channel, low_hz: float, high_hz: float, signal_lines_hz: Iterable[float]
) -> None:
    low_hz, high_hz = _draw_powers(axes, channel, low_hz, high_hz)
    axes.set_ylabel("Hz")
    harmonics_hz = [harmonic.frequency_hz for harmonic in channel.survey.mains_harmonics]
    for label, colour, place, lines_hz in (
        ("signal", SIGNAL, 1.008, signal_lines_hz),
        ("mains", MAINS, 1.05 if is_narrow(axes) else 1.022, harmonics_hz),
    ):
        if shown_hz := [hz for hz in lines_hz if low_hz <= hz <= high_hz]:
            places = [place] * len(shown_hz)
            style = {"color": colour, "label": label, "markersize": 5, "clip_on": False}
            axes.plot(places, shown_hz, "<", transform=axes.get_yaxis_transform(), **style)
    _draw_converter(axes, channel, low_hz, high_hz)
    axes.set_ylim(low_hz, high_hz)
    legend_above(axes)


def _draw_powers(
    axes: Axes, channel: Channel, low_hz: float, high_hz: float
) -> tuple[float, float]:
    """Returns the band that there was to draw."""
    spectrogram = channel.spectrogram
    powers_v2, bin_hz = spectrogram.powers_v2(), spectrogram.bin_hz
    last = int(min(high_hz / bin_hz, len(powers_v2) - 1))
    first = min(int(max(low_hz / bin_hz, 1)), last)
    step = -(-(last + 1 - first) // _MAX_ROWS)
    rows_v2 = np.maximum.reduceat(powers_v2[first : last + 1], range(0, last + 1 - first, step))
    if is_narrow(axes) and rows_v2.shape[1] > 400:
        rows_v2 = np.fmax.reduceat(rows_v2, range(0, rows_v2.shape[1], 2), axis=1)

    levels_db = 10 * np.log10(rows_v2 + 1e-60)
    known_db = levels_db[np.isfinite(levels_db)]
    floor_db, top_db = np.percentile(known_db, [40, 99.9]) if known_db.size else (0, 0)
    floor_db = max(floor_db, top_db - _MAX_RANGE_DB)
    bottom_hz = (first - 0.5) * bin_hz
    span = spectrogram.span
    axes.imshow(
        levels_db,
        cmap=_GREYS,
        vmin=floor_db,
        vmax=max(top_db, floor_db + _MIN_RANGE_DB),
        extent=(span.start, span.end, bottom_hz, bottom_hz + len(rows_v2) * step * bin_hz),
        origin="lower",
        aspect="auto",
        interpolation="none",
    )
    return max(low_hz, 0), (last + 0.5) * bin_hz


def _draw_converter(axes: Axes, channel: Channel, low_hz: float, high_hz: float) -> None:
    """Dotted lines on the harmonics, or on every few of them, each with its order."""
    track = channel.converter
    if channel.survey.converter is None:
        return
    step = -(-len(track.times_s) // _MAX_CURVE_POINTS)
    times_s, fundamentals_hz = (
        np.array(track.times_s[::step]),
        np.array(track.fundamentals_hz[::step]),
    )
    is_break = (np.diff(times_s) > 2 * step + 3) | (abs(np.diff(np.log(fundamentals_hz))) > 0.25)
    breaks = np.flatnonzero(is_break) + 1
    times_s, fundamentals_hz = (np.insert(x, breaks, np.nan) for x in (times_s, fundamentals_hz))

    slow_hz, fast_hz = np.nanpercentile(fundamentals_hz, [5, 95])
    lowest, highest = max(math.ceil(low_hz / fast_hz), 1), min(int(high_hz / slow_hz), 255)
    needed = (highest - lowest + 1) / _MAX_MARKED_HARMONICS
    every = next((n for n in (1, 2, 5, 10, 20) if n >= needed), 50)
    label = "converter" if every == 1 else f"converter, 1 harmonic in {every}"
    margin_hz = 0.06 * (high_hz - low_hz)
    for order in range(-(-lowest // every) * every, highest + 1, every):
        lines_hz = order * fundamentals_hz
        axes.plot(times_s, lines_hz, color=CONVERTER, linestyle=(0, (1, 2.5)), lw=1.4, label=label)
        label = "_same"
        inside = np.flatnonzero((lines_hz > low_hz + margin_hz) & (lines_hz < high_hz - margin_hz))
        if inside.size:
            at = inside[-1 - inside.size // 8]
            style = {"color": CONVERTER, "fontsize": 8, "weight": "bold", "path_effects": _HALO}
            axes.text(times_s[at], lines_hz[at], str(order), ha="center", va="center", **style)
