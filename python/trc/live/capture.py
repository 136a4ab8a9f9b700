# SPDX-License-Identifier: GPL-3.0-or-later
"""The rail voltage from a device, with its time, its gaps and its loss."""

from __future__ import annotations

import math
import os
import select
from dataclasses import dataclass

import numpy as np

from ..errors import TrcError, check_positive
from ..sources.baseband import RailVoltage
from .clock import SampleClock, steady_time_s
from .devices import BUFFER_S, Sdr, SoundCard
from .driver import Driver

TIMEOUT_S = 1.0
_FIRST_SAMPLE_S = 5.0
_POLL_S = 0.1
_PIPE_BYTES = 1 << 16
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
        self._converter = None
        if self._driver.center_hz is not None:
            try:
                self._converter = RailVoltage(self._driver.rate_hz, self._driver.center_hz)
            except TrcError:
                self.close()
                raise
        self.rate_hz = self._converter.output_rate if self._converter else self._driver.rate_hz
        self._dtype = np.dtype(np.complex64 if self._converter else np.float32)
        self._frames = 0
        self._split_frame = b""
        self._gap_due_frames = math.inf
        self._heard_s = math.inf

    def __str__(self) -> str:
        text = f"{self.device}, channel {self.device.channel}, at {self._driver.rate_hz:.10g} Hz"
        if self._driver.center_hz is None:
            return text
        return f"{text}, centred on {self._driver.center_hz:.10g} Hz of the rail"

    def start(self) -> None:
        """Begin sampling. Apart from opening, so that nothing piles up while the rest is set up."""
        self._driver.start()
        self._heard_s = steady_time_s()

    def read(self) -> tuple[np.ndarray, Fault | None]:
        """The next samples in volts, if any come within 0.1 s, and any fault that ends them."""
        ready = select.select([self._driver.pipe], [], [], _POLL_S)[0]
        if self._driver.dropped_samples():
            # What is buffered is older than the gap, and is read first.
            due_frames = self._frames + BUFFER_S * self._driver.rate_hz
            self._gap_due_frames = min(self._gap_due_frames, due_frames)
        if not ready:
            waited_s = steady_time_s() - self._heard_s
            limit_s = self._timeout_s if self._frames else max(self._timeout_s, _FIRST_SAMPLE_S)
            if waited_s < limit_s:
                return np.empty(0, np.float32), None
            return self._end("stalled", f"no samples for {waited_s:.1f} s")

        data = os.read(self._driver.pipe, _PIPE_BYTES)
        if not data:
            return self._end("lost", "its driver stopped")
        self._heard_s = steady_time_s()
        backlog = len(data) == _PIPE_BYTES
        frames = self._whole_frames(data)
        self._advance(len(frames), backlog)
        caught_up = self._gap_due_frames < math.inf and not backlog
        if caught_up or self._frames >= self._gap_due_frames or self.clock.samples_missing:
            return self._fill_gap(len(frames))  # which may lie on either side of it
        return self._to_volts(frames), None

    def close(self) -> None:
        self._driver.close()

    def _whole_frames(self, data: bytes) -> np.ndarray:
        data = self._split_frame + data
        frames = np.frombuffer(data, self._dtype, len(data) // self._dtype.itemsize)
        self._split_frame = data[frames.nbytes :]
        return frames

    def _advance(self, frames: int, backlog: bool) -> None:
        self._frames += frames
        self.clock.observe(self._frames / self._driver.rate_hz, backlog=backlog)

    def _to_volts(self, frames: np.ndarray) -> np.ndarray:
        real = self._converter.push(frames) if self._converter else frames
        return real * np.float32(self._scale)

    def _fill_gap(self, doubtful_frames: int) -> tuple[np.ndarray, Fault]:
        self._gap_due_frames = math.inf
        gap_s = max(self.clock.lag_s, _SHORTEST_GAP_S)
        message = f"about {gap_s:.2f} s of samples are missing"
        if gap_s > _LONGEST_GAP_S:
            return self._end("lost", message)
        self._driver.forget_faults()
        missing_frames = math.ceil(gap_s * self._driver.rate_hz)
        self._advance(missing_frames, backlog=True)
        frames = doubtful_frames + missing_frames
        unknown = np.full(min(frames, _PIPE_BYTES), np.nan, self._dtype)
        pieces = [self._to_volts(unknown[: frames - at]) for at in range(0, frames, len(unknown))]
        return np.concatenate(pieces), Fault("gap", f"{self.device}: {message}")

    def _end(self, event: str, symptom: str) -> tuple[np.ndarray, Fault]:
        cause = self._driver.logged_fault()
        fault = Fault("lost" if cause else event, f"{self.device}: {cause or symptom}")
        rest = self._converter.flush() if self._converter else np.empty(0, np.float32)
        return rest * np.float32(self._scale), fault
