# SPDX-License-Identifier: GPL-3.0-or-later
"""The rail voltage from a device, with its time, its gaps and its loss."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import TrcError, check_positive
from ..sources.baseband import RailVoltage
from .clock import SampleClock, steady_time_s
from .devices import Sdr, SoundCard
from .driver import Driver
from .messages import Break, Failure, Samples

TIMEOUT_S = 1.0
_FIRST_SAMPLE_S = 5.0
_POLL_S = 0.1
_LONGEST_READ_S = 0.5
_FILL_FRAMES = 1 << 16
_SHORTEST_GAP_S = 0.01
_LONGEST_GAP_S = 60.0


@dataclass(frozen=True)
class Fault:
    """Something that happened to the input. After a `final` one there is no more."""

    event: str  # "gap", "stalled" or "lost"
    message: str

    @property
    def final(self) -> bool:
        return self.event != "gap"


class Capture:
    """An open input. `scale` is the volts at full scale; `timeout`, the silence of a stall (s).

    Samples that the device dropped are given as not-a-number, so that later ones keep their time
    and a receiver knows not to trust the windows around them.
    """

    def __init__(
        self, device: SoundCard | Sdr, *, scale: float = 1.0, timeout: float = TIMEOUT_S
    ) -> None:
        check_positive("timeout", timeout, "seconds")
        check_positive("scale", scale, "volts")
        self.device = device
        self.clock = SampleClock()
        self._scale = scale
        self._timeout_s = timeout
        self._driver = Driver(device)
        self._opened = opened = self._driver.opened
        self._converter = None
        if opened.center_hz is not None:
            try:
                self._converter = RailVoltage(opened.rate_hz, opened.center_hz)
            except TrcError:
                self.close()
                raise
        self.rate_hz = self._converter.output_rate if self._converter else opened.rate_hz
        # A radio clips before its band is cut out, where the receiver cannot see it.
        self.full_scale = None if self._converter else scale
        self._frames = 0
        self._break: Break | None = None
        self._heard_s = math.inf

    def __str__(self) -> str:
        return f"{self.device}, channel {self.device.channel}, {self._opened.details}"

    def start(self) -> None:
        """Begin sampling. Apart from opening, so that nothing piles up while the rest is set up."""
        self._driver.send("start", _POLL_S)
        self._heard_s = steady_time_s()

    def read(self) -> tuple[np.ndarray, Fault | None]:
        """The next samples in volts, if any come within 0.1 s, and any fault that ends them."""
        pieces = []
        limit_frames = self._frames + _LONGEST_READ_S * self._opened.rate_hz
        message = self._driver.receive(_POLL_S)
        while True:
            volts, fault = self._take(message)
            pieces.append(volts)
            if fault or self._frames >= limit_frames or not (message := self._driver.receive(0)):
                return np.concatenate(pieces) * np.float32(self._scale), fault

    def close(self) -> None:
        self._driver.close()

    def _take(self, message: Samples | Break | Failure | None) -> tuple[np.ndarray, Fault | None]:
        if isinstance(message, Failure):
            return self._end("lost", message.cause)
        if isinstance(message, Samples):
            return self._take_samples(message)
        is_news = message is not None and self._break is None
        self._break = message or self._break
        waited_s = steady_time_s() - self._heard_s
        limit_s = self._timeout_s if self._frames else max(self._timeout_s, _FIRST_SAMPLE_S)
        if waited_s < limit_s or is_news:
            return np.empty(0, np.float32), None
        if self._break and self._break.error:
            return self._end("lost", self._break.error)
        return self._end("stalled", f"no samples for {waited_s:.1f} s")

    def _take_samples(self, samples: Samples) -> tuple[np.ndarray, Fault | None]:
        self._heard_s = steady_time_s()
        follows_break = self._break is not None and self._frames > 0
        self._break = None
        self._advance(len(samples.values), samples.arrived_s, samples.backlog)
        if follows_break or self.clock.samples_missing:
            return self._fill_gap(samples)
        return self._to_real(samples.values), None

    def _advance(self, frames: int, arrived_s: float, backlog: bool) -> None:
        self._frames += frames
        self.clock.observe(self._frames / self._opened.rate_hz, arrived_s, backlog=backlog)

    def _to_real(self, frames: np.ndarray) -> np.ndarray:
        return self._converter.push(frames) if self._converter else frames

    def _fill_gap(self, after: Samples) -> tuple[np.ndarray, Fault]:
        """The gap is as long as the samples after it are late. Those are not trusted either."""
        gap_s = max(self.clock.lag_s, _SHORTEST_GAP_S)
        message = f"about {gap_s:.2f} s of samples are missing"
        if gap_s > _LONGEST_GAP_S:
            return self._end("lost", message)
        missing_frames = math.ceil(gap_s * self._opened.rate_hz)
        self._advance(missing_frames, after.arrived_s, backlog=True)
        frames = len(after.values) + missing_frames
        unknown = np.full(min(frames, _FILL_FRAMES), np.nan, after.values.dtype)
        pieces = [self._to_real(unknown[: frames - at]) for at in range(0, frames, len(unknown))]
        return np.concatenate(pieces), Fault("gap", f"{self.device}: {message}")

    def _end(self, event: str, cause: str) -> tuple[np.ndarray, Fault]:
        rest = self._converter.flush() if self._converter else np.empty(0, np.float32)
        return rest, Fault(event, f"{self.device}: {cause}")
