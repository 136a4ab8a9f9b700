# SPDX-License-Identifier: GPL-3.0-or-later
"""One window taken apart into its components, or the signal around a brief event."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..components import NAMES, can_separate
from ..surveying.following import TracedEvent
from . import drawing
from .drawing import extremes
from .findings import CloseUp, Reception

_WIDTH_IN = 4.7
_ROW_IN = 0.52
_POINTS = 360
_BRIEF_HEIGHT_IN = 3.6
_PULSE_BAND = 4  # in half bands: enough for the pulses to keep their shape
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
    if close_up.event and close_up.event.trace:
        return _brief_figure(close_up.event.trace, close_up.volts, reception, rate)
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
        size = f"{peak_v:.2g} {reception.unit} peak" if gain else "none"
        place = {"transform": axes.get_yaxis_transform(), "ha": "right"}
        axes.text(-0.02, -row, name, va="bottom", **place)
        axes.text(-0.02, -row - 0.06, size, va="top", fontsize=8, color=drawing.NONE, **place)
    axes.set(xlim=(0, close_up.volts.size / rate), ylim=(0.5 - len(rows), 0.5), yticks=[])
    axes.set_xlabel("time in the window, s")
    axes.spines["left"].set_visible(False)
    return figure


def _brief_figure(
    traced: TracedEvent, volts: np.ndarray, reception: Reception, rate: float
) -> Figure:
    """The pulses themselves, and below them the level that was measured of them."""
    figure = Figure((_WIDTH_IN, _BRIEF_HEIGHT_IN), layout="constrained")
    wave, levels = figure.subplots(2, sharex=True, height_ratios=(1, 1.3))
    times_s = traced.times_s - traced.event.start

    half_band_hz = _PULSE_BAND * reception.family.half_band_hz(reception.settings)
    offsets = (np.fft.rfftfreq(volts.size, 1 / rate) - reception.carrier_hz) / half_band_hz
    spectrum = np.fft.rfft(np.where(np.isfinite(volts), volts, 0))
    band_v = np.fft.irfft(spectrum * np.exp(-np.square(np.square(offsets))), volts.size)
    firsts, min_v, max_v = extremes(band_v, _POINTS)
    wave.fill_between(times_s[0] + firsts / rate, min_v, max_v, color=drawing.INK, linewidth=0.4)
    wave.set_ylabel(f"its band, {reception.unit}")

    levels.plot(times_s, traced.amplitudes_v, color=drawing.SIGNAL, label="signal")
    levels.axhline(reception.threshold_v, color=drawing.RED, dashes=(5, 3), lw=1, label="threshold")
    for axes in (wave, levels):
        length_s = traced.event.end - traced.event.start
        axes.axvspan(0, length_s, color=drawing.YELLOW, alpha=0.25, linewidth=0, zorder=0)
    levels.set(xlim=(times_s[0], times_s[-1]), ylim=(0, None), xlabel="time from its start, s")
    levels.set_ylabel(f"{reception.unit} peak")
    drawing.legend_above(levels)
    return figure
