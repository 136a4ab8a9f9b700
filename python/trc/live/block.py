# SPDX-License-Identifier: GPL-3.0-or-later
"""The input of `trc listen` as a GNU Radio block."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ..blocks.lifetime import keep_alive
from ..errors import TrcError
from ..sources import limits
from ..sources.resampling import resampled, resampling_ratio
from .capture import TIMEOUT_S, Capture
from .devices import AUDIO_RATE_HZ, Sdr, SoundCard

_WORK_DONE = -1
_UNKNOWN_S = 3.0  # after the input's end: enough for any receiver to drop its reading


class live_source(gr.sync_block):
    """One channel of a sound card or an SDR, as volts at `output_rate` Hz.

    Give `audio` or `sdr`. The keywords are the options of `trc listen`; `rate`, `offset`, `tune`,
    `gain` and `antenna` are for an SDR. Missing samples are not-a-number, and so are the last
    seconds before the stream ends, when the input is lost. `error` then says why.
    """

    def __init__(
        self,
        *,
        audio: str | None = None,
        sdr: str | None = None,
        output_rate: float = AUDIO_RATE_HZ,
        channel: int = 1,
        scale: float = 1.0,
        timeout: float = TIMEOUT_S,
        rate: float | None = None,
        offset: float = 0.0,
        tune: float | None = None,
        gain: float | None = None,
        antenna: str | None = None,
    ) -> None:
        gr.sync_block.__init__(self, "live_source", in_sig=None, out_sig=[np.float32])
        limits.check_rate(output_rate, "output_rate")
        radio = {rate, tune, gain, antenna}
        device: SoundCard | Sdr
        if sdr is not None and audio is None:
            device = Sdr(sdr, rate, channel, offset, tune, gain, antenna)
        elif audio is not None and sdr is None and not offset and radio == {None}:
            device = SoundCard(audio, output_rate, channel)
        else:
            raise TrcError("give either audio, or sdr with the radio's settings")
        self.output_rate = output_rate
        self.error: str | None = None
        self._open = lambda: Capture(device, scale=scale, timeout=timeout)
        self._capture: Capture | None = self._open()
        self._ratio = resampling_ratio(self._capture.rate_hz, output_rate)
        self._log = gr.logger(self.alias())
        self._log.info(f"listening to {self._capture}")
        self._blocks = self._listen()
        self._pending = np.empty(0, np.float32)
        keep_alive(self)

    def stop(self) -> bool:
        """Let go of the device. If the flowgraph goes on, that is a gap."""
        if self._capture:
            self._capture.close()
        self._capture = None
        self._blocks, self._pending = self._listen(), self._unknown()
        return True

    def work(self, input_items: Any, output_items: Any) -> int:
        if not len(self._pending):
            if (block := next(self._blocks, None)) is None:
                return _WORK_DONE
            self._pending = block
        count = min(len(self._pending), len(output_items[0]))
        output_items[0][:count] = self._pending[:count]
        self._pending = self._pending[count:]
        return count

    def _listen(self) -> Iterator[np.ndarray]:
        try:
            blocks = self._read()
            yield from blocks if self._ratio == 1 else resampled(blocks, self._ratio)
        except TrcError as error:
            self.error = str(error)
            self._log.error(self.error)
            yield self._unknown()

    def _read(self) -> Iterator[np.ndarray]:
        self._capture = capture = self._capture or self._open()
        capture.start()
        while True:
            volts, fault = capture.read()
            yield volts
            if fault and fault.final:
                raise TrcError(f"input {fault.event}: {fault.message}")
            if fault:
                self._log.warn(f"input {fault.event}: {fault.message}")

    def _unknown(self) -> np.ndarray:
        return np.full(round(_UNKNOWN_S * self.output_rate), np.nan, np.float32)
