# SPDX-License-Identifier: GPL-3.0-or-later
"""The evaluation of a family whose codes stand in a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, signal

from ..systems import System
from .families import Evaluation, Keywords, Record, is_found_in
from .hunts import CAB_HUNTS
from .probes import Pick, Probe, Target

# A transmitter's filter leaves a keyed carrier about this much like the ideal one.
_LOOK_ALIKE_CORRELATION = 0.85
# Noise lifts a signal at most this far, as a code must lead by a margin.
_MIN_THRESHOLDS = 0.9
_ENVELOPE_RATE_HZ = 400


@dataclass(frozen=True)
class Part:
    """One carrier of a code, as the receiver measured it."""

    carrier_hz: float
    sending: Keywords  # The generator's settings that send it alone.


class CodedEvaluation(Evaluation):
    """Any code that was not sent is a failure, whether the system orders its codes or not."""

    tuning: Mapping[str, Any] = {"carrier": 0}
    level_v, levels_v, noise_v = 0.1, (0.03, 0.05, 0.07, 0.1), 0.1
    receivers: Mapping[str, Keywords] = {"joint": {}}
    set_by_trials = ("code",)
    max_delay_s = 2
    hunts = CAB_HUNTS
    search_windows = 2.0
    is_carrier_free = True  # Whether the receiver counts only the sidebands.

    limit = (
        "Left out: inputs that are the code that was read, whoever sent them. Without noise the"
        f" input, or one wave of it, correlates with it by {_LOOK_ALIKE_CORRELATION} or more in the"
        " band, above the threshold."
    )

    def tuning_of(self, system: System) -> dict[str, Any]:
        return {name: system.settings.get(name, system.carriers_hz[0]) for name in self.tuning}

    def sending(self, code: Any) -> Keywords:
        return {"code": code}

    def is_permissive(self, read: Any, sent: Any, codes: Sequence[Any]) -> Any:
        return (read != sent) & (read > 0)

    def own_signal(self, target: Target, pick: Pick) -> Probe:
        return self.sent_or_nothing(target, pick, target.codes[1:])

    def parts(self, target: Target, record: Record) -> Iterator[Part]:
        raise NotImplementedError

    def least_signal_v(self, target: Target) -> float:
        return _MIN_THRESHOLDS * target.threshold_v

    def own_band_hz(self, target: Target) -> float:
        return target.half_band_hz

    def is_look_alike(
        self, target: Target, probe: Probe, record: Record, clean: Callable[[], np.ndarray]
    ) -> bool:
        if record["code"] is None:
            return False

        return all(
            any(
                self.is_like(target, part, volts)
                for volts in self.inputs(target, probe, record, clean)
            )
            for part in self.parts(target, record)
        )

    def is_like(self, target: Target, part: Part, volts: np.ndarray) -> bool:
        """Whether a window without noise is this part of a code."""
        sent_v = target.simulate(2 * target.window_s, {**part.sending, "amplitude": 1})
        sent, window = (
            envelope(target, each, part.carrier_hz, self.own_band_hz(target))
            for each in (sent_v, volts)
        )
        if self.is_carrier_free:
            sent, window = sent - sent.mean(), window - window.mean()
        return is_found_in(sent, window, _LOOK_ALIKE_CORRELATION, self.least_signal_v(target))


def envelope(
    target: Target, volts: np.ndarray, carrier_hz: float, half_band_hz: float
) -> np.ndarray:
    """Without the ends of the window, which the receiver does not see."""
    rate_hz = target.settings["rate"]
    mixed = 2 * volts * np.exp(-2j * np.pi * carrier_hz / rate_hz * np.arange(volts.size))
    size = round(volts.size / rate_hz * _ENVELOPE_RATE_HZ)
    is_in_band = np.abs(fft.fftfreq(size, 1 / _ENVELOPE_RATE_HZ)) <= half_band_hz
    spare = round(target.window_s * _ENVELOPE_RATE_HZ / 10)
    return fft.ifft(fft.fft(signal.resample(mixed, size)) * is_in_band)[spare:-spare]
