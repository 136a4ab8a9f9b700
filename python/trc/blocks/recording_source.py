# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio block that plays a recording."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import TrcError
from ..sources import limits
from ..sources.formats import open_recording
from ..sources.recording import Recording
from ..sources.resampling import resampled, resampling_ratio
from .lifetime import keep_alive

_WORK_DONE = -1


class recording_source(gr.sync_block):
    """One channel of any recording, as a stream of volts.

    Args:
        path: the file, or "-" for standard input.
        channel: counted from 1.
        output_rate: the flowgraph's sample rate in Hz, to which the recording is resampled;
            None keeps the recording's own.
        repeat: start again at the end.
        reading: the keywords of `open_recording`, such as `rate` and `scale`.

    Attributes:
        output_rate: the stream's sample rate in Hz, also in an `rx_rate` tag on its first sample.
        full_scale: the volts at which the recording clips, or None.
        error: why the stream ended early, as at the end of a cut-off file, or None.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        channel: int = 1,
        *,
        output_rate: float | None = None,
        repeat: bool = False,
        **reading: Any,
    ) -> None:
        gr.sync_block.__init__(self, "recording_source", in_sig=None, out_sig=[np.float32])
        if output_rate is not None:
            limits.check_rate(output_rate, "output_rate")
        if repeat and not os.path.isfile(path):
            raise TrcError(f"repeat needs a file that can be read again, which {path} is not")
        self._open = functools.partial(open_recording, path, **reading)
        recording = self._open()
        self.output_rate = float(output_rate or recording.rate)
        self.full_scale = recording.full_scale
        self.error: str | None = None
        try:
            self._column = recording.column_of(channel)
            ratio = resampling_ratio(recording.rate, self.output_rate)
        except TrcError:
            recording.close()
            raise
        self._log = gr.logger(self.alias())
        if recording.channels > 1:
            self._log.info(f"{recording.name}: reading channel {channel} of {recording.channels}")
        blocks = self._play(recording, repeat)
        self._blocks = blocks if ratio == 1 else resampled(blocks, ratio)
        self._pending = np.empty(0, np.float32)
        keep_alive(self)

    def work(self, input_items: Any, output_items: Any) -> int:
        try:
            while not len(self._pending):
                self._pending = next(self._blocks)
        except StopIteration:
            self._pending = self._pending.copy()  # lets go of the last block
            return _WORK_DONE
        except (TrcError, OSError) as error:
            self.error = str(error)
            self._log.error(self.error)
            return _WORK_DONE
        if self.nitems_written(0) == 0:
            self.add_item_tag(0, 0, pmt.intern("rx_rate"), pmt.from_double(self.output_rate))
        count = min(len(self._pending), len(output_items[0]))
        output_items[0][:count] = self._pending[:count]
        self._pending = self._pending[count:]
        return count

    def _play(self, recording: Recording, repeat: bool) -> Iterator[np.ndarray]:
        told = 0
        while True:
            with recording:
                try:
                    for block in recording.blocks():
                        told = self._tell_notes(recording, told)
                        yield block[:, self._column]
                finally:
                    told = self._tell_notes(recording, told)
            if not repeat or recording.frames == 0:
                return
            recording = self._open()

    def _tell_notes(self, recording: Recording, told: int) -> int:
        for note in recording.notes[told:]:
            self._log.warn(f"{recording.name}: {note}")
        return max(told, len(recording.notes))
