# SPDX-License-Identifier: GPL-3.0-or-later
"""Track circuits in `trc evaluate`: their readers, the noise that fools them, and the search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.fft

from ... import _native, theory
from ...evaluation.cases import Case
from ...evaluation.families import Evaluation, Keywords, Reader, Record
from ...evaluation.hunts import HUNTS, am_lines, line, modulated
from ...evaluation.probes import Pick, Probe, Target, rounded
from ...evaluation.proposals import Against, Band, Shape, Towards, unit_rows
from ...evaluation.stock import RELAY_STEP_S, Envelope
from . import FAMILY, look_alikes

_BAND_IN_MODULATIONS = 8
_TIMINGS = 20
_DETUNINGS_BINS = 0.25 * np.arange(-8, 9)
# Beyond this margin a window is `present` for sure, and only the relay's evidence is a gain.
_SURE_MARGIN_NATS = 10
_NEAR_FAILURE_NATS = 10


def stock_envelope(settings: Keywords) -> Envelope:
    """Passes the first sidebands."""
    return Envelope(settings["rate"], settings["carrier"], 1.75 * settings["modulation"])


def _keying_v(envelopes: np.ndarray, step_turns: float) -> np.ndarray:
    """For each row, a signal's peak as its envelope's line at the keying frequency tells it."""
    envelopes = envelopes - envelopes.mean(axis=1, keepdims=True)
    turns = step_turns * np.arange(envelopes.shape[1])
    return np.pi * np.abs(np.mean(envelopes * np.exp(2j * np.pi * turns), axis=1))


def keying_amplitudes_v(volts: np.ndarray, settings: Keywords) -> np.ndarray:
    """What the stock receiver measures in each row."""
    envelope = stock_envelope(settings)
    return _keying_v(envelope.of_trials(volts), settings["modulation"] / envelope.rate_hz)


class KeyedBand(Band):
    def __init__(self, case: Case, size: int) -> None:
        carrier_hz, modulation_hz = (case.receiver_settings[n] for n in ("carrier", "modulation"))
        super().__init__(case, size, carrier_hz, _BAND_IN_MODULATIONS * modulation_hz)
        self.modulation_bins = modulation_hz / self.bin_hz

    def false_signals(self) -> list[Shape]:
        """Noise that looks like the signal, or like what interference on its lines lacks of it."""
        time = np.arange(self.size) / self.size  # In windows.

        def templates(envelopes: Sequence[np.ndarray]) -> np.ndarray:
            carriers = np.exp(2j * np.pi * np.outer(self.carrier_bins + _DETUNINGS_BINS, time))
            return unit_rows(
                np.vstack([scipy.fft.fft(carriers * each)[:, self.bins] for each in envelopes])
            )

        keying_turns = self.modulation_bins * time
        keyings = [(keying_turns + step / _TIMINGS) % 1 < 0.5 for step in range(_TIMINGS)]
        whole = templates(keyings)
        half_carrier = templates([keying - 0.25 for keying in keyings])
        # Without the carrier, half a period later is the same as the opposite phase.
        sidebands = templates([keying - 0.5 for keying in keyings[: _TIMINGS // 2]])
        upper, lower = (templates([np.exp(2j * np.pi * side * keying_turns)]) for side in (1, -1))
        return [
            Towards(whole, is_aligned=True),
            Towards(half_carrier, is_aligned=False),
            Towards(sidebands, is_aligned=True),
            Towards(upper, is_aligned=False),
            Towards(lower, is_aligned=False),
        ]

    def lost_signals(self) -> list[Shape]:
        """Noise that cancels the signal, its carrier, or its sidebands on one side or both."""
        orders = np.round((self.bins - self.carrier_bins) / self.modulation_bins)
        masks = (np.ones(orders.size), orders == 0, orders != 0, orders > 0, orders < 0)
        return [Against(mask) for mask in masks]


def _generator(target: Target, pick: Pick) -> dict[str, Any]:
    """Any generator and filter. Half have no filter, and half key down to nothing."""
    bandwidth_hz = target.settings["modulation"] * pick.log(1.5, 12)
    return {
        "duty": pick.size(0.25, 0.5, 0.75),
        "depth": min(1.0, pick.uniform(0.4, 1.6)),
        "bandwidth": pick.one_of([0, bandwidth_hz]),
        "phase": 0,
        "timing": pick.uniform(0, 1),
    }


def _residual(target: Target, pick: Pick) -> Probe:
    volts, sent = target.threshold_v * (1 - pick.uniform(0, 1) ** 2), _generator(target, pick)
    return Probe(
        (f"a residual of {volts / target.level_v:.2g} levels with duty {sent['duty']:.2f}",),
        sent | {"amplitude": volts},
        lines=am_lines("keyed", volts, **target.tuning, **sent),
    )


def _restarting(target: Target, pick: Pick) -> Probe:
    residual = _residual(target, pick)
    settings = {**residual.settings, "restart": True}
    restarting = Probe((*residual.causes, "its carrier restarted at each pulse"), settings)
    return restarting + line(target, pick)


def _after_train(target: Target, pick: Pick) -> Probe:
    """The relay is up when a train comes, and interference must not hold it there."""
    residual, volts = _residual(target, pick), target.level_v * pick.log(1.5, 6)
    arrives_s = rounded(target.window_s * pick.uniform(5, 6))
    train = {
        "amplitude": volts,
        "arrives": arrives_s,
        "residual": residual.settings["amplitude"] / volts,
    }
    cause = f"left of {volts / target.level_v:.2g} levels by a train at {arrives_s:.2f} s"
    start_s = pick.one_of([0, arrives_s])
    first, second = (line(target, pick, start=start_s) for _ in range(2))
    wave = modulated(target, pick, ("keyed", "sine", "shifted", "stepped"), start=start_s)
    interference = pick.one_of([first, first + second, wave])
    return residual + Probe((cause,), train, lead_s=arrives_s) + interference


class _Track(Evaluation):
    family = FAMILY
    tuning: Mapping[str, Any] = {"carrier": 420, "modulation": 8}
    level_v, levels_v, noise_v = 0.042, (0.02, 0.03, 0.042, 0.06), 0.19
    receivers: Mapping[str, Keywords] = {
        "joint": {},
        "printed": {"formula": "printed"},
        "stock": {},
        "correlator": {},
    }
    set_by_trials = ("arrives", "leaves")
    stock_thresholds = np.geomspace(0.05, 5, 61)
    fair_bound = staticmethod(theory.error_probability_unknown_phase_and_timing)
    band, relay_replay = KeyedBand, _native.RelayReplay
    hunts = HUNTS | {"restarting": _restarting, "after-train": _after_train}
    search_windows = 5

    def sending(self, code: Any) -> Keywords:
        return {}

    def reader(self, name: str, settings: Keywords) -> Reader | None:
        if name != "stock":
            return None
        thresholds_v = settings["level"] * self.stock_thresholds[:, None]
        return lambda volts, _: 1 * (keying_amplitudes_v(volts, settings) > thresholds_v)

    def code_number(self, record: Record, codes: Sequence[Any]) -> int:
        return int(record["present"])

    def generators(self, keywords: Keywords, seed: int) -> list[Any]:
        keywords = {**keywords, "seed": seed, "arrives": 0, "leaves": 0}
        parts = [{"adjacent": 0}, *[{"amplitude": 0}] * bool(keywords.get("adjacent"))]
        return [FAMILY.generator(**keywords | part) for part in parts]

    def stock_keying_v(self, pieces: Iterable[np.ndarray], settings: Keywords) -> np.ndarray:
        envelope = stock_envelope(settings)
        volts = envelope.of_stream(pieces)
        size = round(settings["window"] * envelope.rate_hz)
        ends = np.arange(0, volts.size, RELAY_STEP_S * envelope.rate_hz).astype(int)
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(volts, (size, 0)), size)
        step_turns = settings["modulation"] / envelope.rate_hz
        groups = np.array_split(ends, 1 + ends.size * size // 2**20)
        return np.concatenate([_keying_v(windows[group], step_turns) for group in groups])

    def own_signal(self, target: Target, pick: Pick) -> Probe:
        return _residual(target, pick)

    def line_offsets_hz(self, target: Target) -> Sequence[float]:
        return [order * target.settings["modulation"] for order in (-3, -1, -1, 0, 0, 1, 1, 3)]

    def grade(self, record: Record, target: Target, is_wrong: Callable[[Any], bool]) -> float:
        return record["evidence_nats"] + math.asinh(min(record["margin_nats"], _SURE_MARGIN_NATS))

    limit = (
        "Left out: another generator, and tones that make up its lines. That is both first"
        " sidebands above threshold / pi, and a line on the carrier in proportion. Also what stays"
        " within 8 standard errors of a real generator until the relay picks up, or of a free"
        " track since a train came."
    )

    def is_look_alike(
        self, target: Target, probe: Probe, record: Record, clean: Callable[[], np.ndarray]
    ) -> bool:
        if look_alikes.has_own_lines(target, probe):
            return True
        # The rest needs the input without its noise, which would double the search's time.
        if record.get("evidence_nats", 0) < _NEAR_FAILURE_NATS and record.get("state") != "clear":
            return False
        return look_alikes.is_hidden_by_noise(target, probe, record["end"], clean())


EVALUATION = _Track()
