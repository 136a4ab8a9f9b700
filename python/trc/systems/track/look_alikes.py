# SPDX-License-Identifier: GPL-3.0-or-later
"""The inputs that no receiver could tell from a free track. It asks nothing of the receiver."""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy.fft

from ...evaluation.probes import Probe, Target

# The receiver's tolerances, as docs/track-circuits.md states them.
_MODULATION_TOLERANCE = 0.03
_CARRIER_TOLERANCE, _MAX_CARRIER_TOLERANCE_MODULATIONS = 0.005, 0.4
_DUTIES = np.linspace(0.2, 0.8, 25)
_FLAW_SHARE = 0.25  # Of a first sideband.
_MIN_PICK_UP_WINDOWS = 2
# Four either way: no test then errs less often than once in 30,000.
_MIN_ERRORS = 8
_ORDERS = np.arange(1, 5)
_PADDING = 16


def _tolerance_hz(target: Target) -> float:
    return target.settings["carrier_tolerance"] or min(
        _CARRIER_TOLERANCE * target.carrier_hz,
        _MAX_CARRIER_TOLERANCE_MODULATIONS * target.settings["modulation"],
    )


def _are_main_lines(
    lower: np.ndarray, carrier: np.ndarray, upper: np.ndarray, floor_v: float
) -> bool:
    # No envelope puts more on a sideband than on its carrier. Half leaves room for noise.
    sideband = np.minimum(lower, upper)
    return bool(np.any((sideband > floor_v) & (carrier > np.maximum(floor_v, sideband / 2))))


def has_own_lines(target: Target, probe: Probe) -> bool:
    """Whether the input's tones and keyed carriers make up the signal's three main lines."""
    offsets = tuple((hertz - target.carrier_hz, volts) for hertz, volts in probe.lines)
    modulation_hz, floor_v = target.settings["modulation"], target.threshold_v / np.pi
    return _has_own_lines(
        offsets, modulation_hz, _tolerance_hz(target), 1 / target.window_s, floor_v
    )


@functools.lru_cache(1)  # Every window of an input asks the same.
def _has_own_lines(
    lines: tuple[tuple[float, float], ...],
    modulation_hz: float,
    tolerance_hz: float,
    resolution_hz: float,
    floor_v: float,
) -> bool:
    """`lines` are in Hz from the carrier, and V. Those within the resolution add up in a beat."""
    hertz, volts = np.reshape(lines, (-1, 2)).T
    carriers_hz = tolerance_hz * np.linspace(-1, 1, 41)[:, None, None]
    keyings_hz = modulation_hz * (1 + _MODULATION_TOLERANCE * np.linspace(-1, 1, 3)[:, None])
    lower, carrier, upper = (
        (np.abs(hertz - carriers_hz - side * keyings_hz) <= resolution_hz) @ volts
        for side in (-1, 0, 1)
    )
    return _are_main_lines(lower, carrier, upper, floor_v)


class _Spectrum:
    """A window's lines in volts peak, with their phases at its middle."""

    def __init__(self, volts: np.ndarray, rate_hz: float) -> None:
        taper = np.hanning(volts.size)
        self._step_hz = rate_hz / (_PADDING * volts.size)
        self._middle_s = (volts.size - 1) / (2 * rate_hz)
        self._bins_v = scipy.fft.rfft(volts * taper, _PADDING * volts.size) * 2 / taper.sum()

    def lines_v(self, hertz: np.ndarray) -> np.ndarray:
        bins = np.clip(np.rint(hertz / self._step_hz).astype(int), 0, self._bins_v.size - 1)
        return self._bins_v[bins] * np.exp(2j * np.pi * bins * self._step_hz * self._middle_s)

    def power_v2(self, low_hz: float, high_hz: float) -> float:
        """The sum of the squared lines in a band. The taper spreads each over 1.5 bins."""
        first, end = (max(0, round(hertz / self._step_hz)) for hertz in (low_hz, high_hz))
        return float(np.sum(np.abs(self._bins_v[first:end]) ** 2)) / (1.5 * _PADDING)


def _nearest_keying(target: Target, spectrum: _Spectrum) -> tuple[float, float] | None:
    """Its first sideband and the root of the power that it leaves, if above the threshold."""
    carriers_hz = target.carrier_hz + _tolerance_hz(target) * np.linspace(-1, 1, 81)[:, None, None]
    speeds = 1 + _MODULATION_TOLERANCE * np.linspace(-1, 1, 25)[:, None]
    orders = np.arange(-_ORDERS[-1], _ORDERS[-1] + 1)
    grids_hz = (carriers_hz + target.settings["modulation"] * speeds * orders).reshape(
        -1, orders.size
    )
    grids_v = spectrum.lines_v(grids_hz)
    best = np.argmax(np.sum(np.abs(grids_v) ** 2, axis=1))
    grid_hz, lines_v, middle = grids_hz[best], grids_v[best], _ORDERS[-1]
    lower, carrier, upper = lines_v[middle - 1 : middle + 2]
    if not _are_main_lines(abs(lower), abs(carrier), abs(upper), target.threshold_v / np.pi):
        return None

    # Keying is a real envelope at some phase, whose lines fall at least as fast as at some duty.
    turned_v = lines_v * np.exp(1j * np.linspace(0, np.pi, 90, endpoint=False))[:, None]
    real_v = np.abs(turned_v + turned_v[:, ::-1].conj())[:, middle:] / 2
    shares = np.abs(np.sinc(np.outer(_DUTIES, _ORDERS)) / np.sinc(_DUTIES)[:, None]).max(axis=0)
    sidebands_v = real_v[:, 1:]
    excess_v = np.maximum(0, sidebands_v - shares * real_v[:, 1:2])
    kept_v2 = real_v[:, 0] ** 2 + 2 * np.sum(sidebands_v**2 - excess_v**2, axis=1)
    reach_hz = target.settings["modulation"] / 2
    left_v2 = spectrum.power_v2(grid_hz[0] - reach_hz, grid_hz[-1] + reach_hz) - kept_v2.max()
    return float(real_v[kept_v2.argmax(), 1]), math.sqrt(max(left_v2, 0))


def is_hidden_by_noise(target: Target, probe: Probe, end_s: float, clean: np.ndarray) -> bool:
    """Whether the windows up to `end_s` lie under 8 standard errors from those of a free track.

    `clean` is the last of them, without its noise.
    """
    sent, rate_hz = probe.settings, target.settings["rate"]
    # Of a line's amplitude in one window. The noise is given in 2500 Hz.
    error_v = sent["noise"] / math.sqrt(2500 * target.window_s)
    floor_v = target.threshold_v / np.pi
    spectrum = _Spectrum(clean, rate_hz)
    since = (end_s - sent["arrives"]) / target.window_s if "arrives" in sent else math.inf

    if keying := _nearest_keying(target, spectrum):
        # Such a generator clears the track once each sideband has gathered half of the threshold.
        sideband_v, left_v = keying
        threshold_nats = math.log(3600 / target.window_s / target.settings["failure_rate"])
        pick_up = threshold_nats * (error_v / max(sideband_v - floor_v, 1e-9 * floor_v)) ** 2
        windows = min(max(pick_up, _MIN_PICK_UP_WINDOWS), since)
        flaws_v = math.sqrt(2) * _FLAW_SHARE * sideband_v
        return (left_v - flaws_v) * math.sqrt(windows) < _MIN_ERRORS * error_v
    if "arrives" not in sent:
        return False

    # Only a sideband that no foreign line keeps up can show the train.
    sidebands_hz = target.carrier_hz + target.settings["modulation"] * np.array([-1, 1])
    free = target.simulate(target.window_s, {**sent, "arrives": 0, "noise": 0})
    free_v, left_v = (np.abs(s.lines_v(sidebands_hz)) for s in (_Spectrum(free, rate_hz), spectrum))
    shows = left_v <= max(floor_v, left_v.min())

    def errors(before_v: np.ndarray | float) -> float:
        return float(np.linalg.norm(np.maximum(0, before_v - left_v)[shows])) / error_v

    # The size before the train is a measurement too.
    windows = 1 / (1 / max(math.floor(since), 1) + target.window_s / sent["arrives"])
    # For one window, the train may as well be a signal that fades to the level.
    may_be_fading = since < 2 and errors(target.level_v / np.pi) < _MIN_ERRORS
    return may_be_fading or errors(free_v) * math.sqrt(windows) < _MIN_ERRORS
