# SPDX-License-Identifier: GPL-3.0-or-later
"""What the report's figures share: their style, their time axis and their way into the page."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .findings import Findings

WIDE_IN = 10.0
NARROW_IN = 4.2
INK, FAINT = "#1c2430", "#8a929c"
SIGNAL, MAINS, CONVERTER, IMPULSE, MOMENT = "#0b62c4", "#00897b", "#e06c00", "#b3261e", "#8e24aa"
GREEN, YELLOW, RED_YELLOW, RED, NONE = "#5dab6c", "#f2c230", "#e8772e", "#b3261e", "#5b6470"

_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a system's own names stay text
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.color": INK,
    "ytick.color": INK,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
    "legend.borderaxespad": 0.1,
    "svg.hashsalt": "gr-trc",  # equal input gives an equal page
}


@contextmanager
def styled() -> Iterator[None]:
    """The report's own style, whatever the user's Matplotlib settings are."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def as_address(figure: Figure) -> str:
    """The figure as an SVG image within a data: address."""
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()


def is_narrow(axes: Axes) -> bool:
    return bool(axes.figure.get_figwidth() < WIDE_IN)


def legend_above(axes: Axes, handles: list | None = None) -> None:
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        is_wordy = any(len(handle.get_label()) > 14 for handle in handles)
        columns = 9 if not is_narrow(axes) else 2 if is_wordy else 3
        axes.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncol=columns)


def set_time_axis(axes: Axes, findings: Findings) -> None:
    ticks = findings.clock.ticks(4 if is_narrow(axes) else 12)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(0, findings.duration_s)
    axes.set_xlabel(findings.clock.axis_title)


def extremes(values: np.ndarray, max_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut values into at most so many groups: each one's first index, least and greatest."""
    firsts = np.arange(0, values.size, -(-values.size // max_count))
    return firsts, np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
