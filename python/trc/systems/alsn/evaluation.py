# SPDX-License-Identifier: GPL-3.0-or-later
"""ALSN in `trc evaluate`: its stock receiver, and the keying that is a code whoever made it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import ndimage

from ...evaluation.families import Evaluation, Keywords, Reader, Record
from ...evaluation.hunts import CAB_HUNTS
from ...evaluation.probes import Pick, Probe, Target
from ...evaluation.stock import Envelope
from . import FAMILY

_STOCK_CUTOFF_HZ = 8
# Longer than any gap within a group of pulses, and shorter than any between groups.
_LONG_GAP_S = 0.25
_SHORTEST_PULSE_S = 0.05
_MAX_PULSES = 3
# The receiver's tolerances, as docs/alsn.md states them.
_SPEED_TOLERANCE, _SINGLE_LENGTH_TOLERANCES, _MAX_DETUNING_HZ = 0.06, 1.5, 2
_DETUNING_ERROR_HZ = 0.1  # Of the receiver's measurement, under interference.
# Keying makes over half of its swing in this time. A half-wave as long as a pulse makes 0.4.
_EDGE_S = 0.05
_MIN_DIP_FLOOR = 0.1
_SMOOTHING_S = 0.04  # Twice this mean is the receiver's triangular window.


def _count_pulses(is_on: np.ndarray, rate_hz: float) -> int:
    """The pulses between the first two long gaps; 0 without them, or if no code has as many."""
    edges_s = np.flatnonzero(np.diff(is_on, prepend=False, append=False)) / rate_hz
    starts_s, ends_s = edges_s[::2], edges_s[1::2]
    is_pulse = ends_s - starts_s >= _SHORTEST_PULSE_S
    gaps_s = np.append(starts_s[is_pulse], is_on.size / rate_hz) - np.append(0, ends_s[is_pulse])
    long_gaps = np.flatnonzero(gaps_s > _LONG_GAP_S)
    pulses = long_gaps[1] - long_gaps[0] if long_gaps.size > 1 else 0
    return pulses if pulses <= _MAX_PULSES else 0


def _lengths_s(wave: np.ndarray, target: Target) -> np.ndarray | None:
    """The whole pulses of a wave with two levels, and its whole gaps as negative."""
    rate_hz = target.settings["rate"]
    half_edge = round(_EDGE_S / 2 * rate_hz)
    is_on = wave > (wave.max() + wave.min()) / 2
    edges = np.flatnonzero(np.diff(is_on))
    inner = edges[(edges >= half_edge) & (edges < wave.size - half_edge)]
    swings = np.abs(wave[inner + half_edge] - wave[inner - half_edge])
    if np.ptp(wave) <= target.threshold_v or np.any(swings <= np.ptp(wave) / 2):
        return None
    return np.diff(edges) / rate_hz * np.where(is_on[edges[1:]], 1, -1)


def _keyings_s(volts: np.ndarray, target: Target) -> list[np.ndarray]:
    """Each way to read the carrier as keyed, alone or beside a line at its frequency."""
    rate_hz, carrier_hz = target.settings["rate"], target.carrier_hz
    cycle, steps = round(rate_hz * _SMOOTHING_S), np.arange(volts.size)
    mixed = 2 * volts * np.exp(-2j * np.pi * carrier_hz / rate_hz * steps)
    once = ndimage.uniform_filter1d(mixed, cycle)
    baseband = ndimage.uniform_filter1d(once, cycle)[cycle:-cycle]
    envelope = np.abs(baseband)
    turns = np.angle(baseband[cycle:] * baseband[:-cycle].conj())
    turn_rad = np.median(turns[envelope[cycle:] >= envelope.max() / 2])
    if not abs(turn_rad) / (2 * np.pi) / _SMOOTHING_S <= _MAX_DETUNING_HZ + _DETUNING_ERROR_HZ:
        return []

    # Pulses in antiphase to a stronger line are dips, and at another angle they are steps of phase.
    # Breaks to nothing are neither.
    waves = [envelope]
    dips = envelope[ndimage.maximum_filter1d(envelope, 2 * cycle) < envelope.max() / 2]
    if not dips.size or np.sqrt(np.mean(dips**2)) > _MIN_DIP_FLOOR * envelope.max():
        swing = baseband * np.exp(-1j * turn_rad / cycle * steps[: baseband.size])
        swing -= swing.mean()
        along = (swing * np.exp(-0.5j * np.angle(np.sum(swing**2)))).real
        waves += [-envelope, along, -along]
    return [found for wave in waves if (found := _lengths_s(wave, target)) is not None]


class _Alsn(Evaluation):
    family = FAMILY
    tuning: Mapping[str, Any] = {"carrier": 50}
    level_v, levels_v, noise_v = 0.1, (0.02, 0.03, 0.05, 0.1), 0.1
    receivers: Mapping[str, Keywords] = {
        **{name: {"receiver": name} for name in ("auto", "joint", "nonlinear")},
        "stock": {},
    }
    set_by_trials = ("code",)
    max_delay_s = 8
    stock_thresholds = np.geomspace(0.25, 4, 13)
    hunts = CAB_HUNTS
    search_windows = 1.75

    def sending(self, code: Any) -> Keywords:
        return {"code": code}

    def reader(self, name: str, settings: Keywords) -> Reader | None:
        if name != "stock":
            return None
        envelope = Envelope(settings["rate"], settings["carrier"], _STOCK_CUTOFF_HZ)
        thresholds_v = settings["level"] * self.stock_thresholds

        def read(volts: np.ndarray, _: np.ndarray) -> np.ndarray:
            rows = envelope.of_trials(volts)
            return np.array(
                [[_count_pulses(row > v, envelope.rate_hz) for row in rows] for v in thresholds_v]
            )

        return read

    def variation(self, target: Target, pick: Pick) -> Keywords:
        transmitter = pick.one_of(sorted(target.settings["timings"]))
        return {"transmitter": transmitter, "stretch": pick.near(1, 0.05)}

    limit = (
        "Left out: pulses, dips or phase steps with the timing of the code that was read, in the"
        " input or in one wave of it, as the receiver's filter passes them."
    )

    def is_look_alike(
        self, target: Target, probe: Probe, record: Record, clean: Callable[[], np.ndarray]
    ) -> bool:
        code, settings = record["code"], target.settings
        if code == target.codes[0]:
            return False
        keyings_s = (
            found_s
            for volts in self.inputs(target, probe, record, clean)
            for found_s in _keyings_s(volts, target)
        )
        for found_s, codes in itertools.product(keyings_s, settings["timings"].values()):
            cycle_s = np.array(codes.get(code, []))
            cycle_s[1::2] *= -1
            for first in range(cycle_s.size if found_s.size >= cycle_s.size else 0):
                own_s = np.resize(np.roll(cycle_s, -first), found_s.size)
                allowed_s = _SINGLE_LENGTH_TOLERANCES * settings["timing_tolerance"]
                if np.all(np.abs(found_s - own_s) <= allowed_s + _SPEED_TOLERANCE * np.abs(own_s)):
                    return True
        return False


EVALUATION = _Alsn()
