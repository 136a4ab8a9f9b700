# SPDX-License-Identifier: GPL-3.0-or-later
"""One window, taken apart into its components."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..components import NAMES, can_separate
from . import drawing
from .drawing import extremes
from .findings import CloseUp, Reception

_WIDTH_IN = 4.7
_ROW_IN = 0.52
_POINTS = 360
_COLOURS = (
    drawing.SIGNAL,
    drawing.MOMENT,
    drawing.MAINS,
    drawing.CONVERTER,
    drawing.IMPULSE,
    drawing.FAINT,
)
_BAND_NAMES = ("signal's band", None, "mains", "other lines", "impulses", "remainder")


def close_up_figure(close_up: CloseUp, reception: Reception, rate: float) -> Figure:
    """Each wave has its own scale, since the signal may be a thousandth of the rest."""
    assert close_up.volts is not None
    rows = [("input", close_up.volts, drawing.INK)]
    if close_up.components is not None:
        names = NAMES if can_separate(reception.circuit.system) else _BAND_NAMES
        parts = zip(names, close_up.components.T, _COLOURS, strict=True)
        rows += [(name, volts, colour) for name, volts, colour in parts if name]

    height_in = _ROW_IN * max(len(rows), 3) + 0.5
    figure = Figure((_WIDTH_IN, height_in))
    axes = figure.add_axes((0.25, 0.48 / height_in, 0.73, 1 - 0.5 / height_in))
    for row, (name, volts, colour) in enumerate(rows):
        firsts, min_v, max_v = extremes(np.where(np.isfinite(volts), volts, 0), _POINTS)
        peak_v = float(max(max_v.max(), -min_v.min()))
        gain = 0.44 / peak_v if peak_v > 1e-30 else 0
        bounds = (gain * min_v - row, gain * max_v - row)
        axes.fill_between(firsts / rate, *bounds, color=colour, linewidth=0.6)
        size = f"{peak_v:.2g} V peak" if gain else "none"
        place = {"transform": axes.get_yaxis_transform(), "ha": "right"}
        axes.text(-0.02, -row, name, va="bottom", **place)
        axes.text(-0.02, -row - 0.06, size, va="top", fontsize=8, color=drawing.NONE, **place)
    axes.set(xlim=(0, close_up.volts.size / rate), ylim=(0.5 - len(rows), 0.5), yticks=[])
    axes.set_xlabel("time in the window, s")
    axes.spines["left"].set_visible(False)
    return figure
