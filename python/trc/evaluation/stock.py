# SPDX-License-Identifier: GPL-3.0-or-later
"""The conventional receiver, of GNU Radio's stock blocks: a channel filter and an envelope."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

RELAY_STEP_S = 0.05
_ENVELOPE_RATE_HZ = 200
_TRANSITION_HZ = 16


class Envelope:
    """Band-pass, rectifier and smoothing, which give the carrier's peak in volts."""

    def __init__(self, rate_hz: float, carrier_hz: float, cutoff_hz: float) -> None:
        self._decimation = max(1, int(rate_hz / max(_ENVELOPE_RATE_HZ, 4 * cutoff_hz)))
        self._taps = filter.firdes.low_pass(2, rate_hz, cutoff_hz, _TRANSITION_HZ)
        self._input_rate_hz, self._carrier_hz = rate_hz, carrier_hz
        self.rate_hz = rate_hz / self._decimation

    def blocks(self) -> list[Any]:
        channel = filter.freq_xlating_fir_filter_fcf(
            self._decimation, self._taps, self._carrier_hz, self._input_rate_hz
        )
        return [channel, blocks.complex_to_mag()]

    def of_trials(self, volts: np.ndarray) -> np.ndarray:
        """The envelope of each row. Silence between the rows keeps them from mixing."""
        count, size = volts.shape
        stride = math.ceil((size + len(self._taps)) / self._decimation)
        padded = np.zeros((count + 1, stride * self._decimation), np.float32)
        padded[:count, :size] = volts

        source = blocks.vector_source_f(padded.ravel().tolist())
        sink = blocks.vector_sink_f()
        graph = gr.top_block(catch_exceptions=False)
        graph.connect(source, *self.blocks(), sink)
        graph.run()
        envelopes = np.array(sink.data()[: count * stride]).reshape(count, stride)
        delay = round(len(self._taps) / 2 / self._decimation)
        return envelopes[:, delay : delay + size // self._decimation]

    def of_stream(self, pieces: Iterable[np.ndarray]) -> np.ndarray:
        """The envelope of one long signal, which need not be in memory at once."""
        margin = math.ceil(len(self._taps) / self._decimation)
        pending, parts = np.zeros(margin * self._decimation, np.float32), []
        for piece in itertools.chain(pieces, [pending]):
            pending = np.append(pending, piece)
            if pending.size >= (2 * margin + 1) * self._decimation:
                parts.append(self.of_trials(pending[None])[0, margin:-margin])
                pending = pending[parts[-1].size * self._decimation :]
        return np.concatenate(parts)


def relay_states(is_fed: np.ndarray, pick_up_s: float, release_s: float) -> np.ndarray:
    """Whether a relay is up at each RELAY_STEP_S. It moves once its feed has lasted its delay."""
    is_up, steps = False, 0
    states = np.empty(is_fed.size, bool)
    for index, fed in enumerate(is_fed.tolist()):
        steps = steps + 1 if fed != is_up else 0
        if steps > round((release_s if is_up else pick_up_s) / RELAY_STEP_S):
            is_up, steps = fed, 0
        states[index] = is_up
    return states
