# SPDX-License-Identifier: GPL-3.0-or-later
"""The conventional receiver, of GNU Radio's stock blocks: a channel filter and an envelope."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

from .trials import ALSN_CODES

_ENVELOPE_RATE_HZ = 200
_TRANSITION_HZ = 16
_ALSN_CUTOFF_HZ = 8
# Longer than any gap within a group of pulses, and shorter than any between groups.
_ALSN_LONG_GAP_S = 0.25
_ALSN_SHORTEST_PULSE_S = 0.05


class Envelope:
    """Band-pass, rectifier and smoothing, which give the carrier's peak in volts."""

    def __init__(self, rate_hz: float, carrier_hz: float, cutoff_hz: float) -> None:
        self._decimation = max(1, int(rate_hz / max(_ENVELOPE_RATE_HZ, 4 * cutoff_hz)))
        self._taps = filter.firdes.low_pass(2, rate_hz, cutoff_hz, _TRANSITION_HZ)
        self._input_rate_hz, self._carrier_hz = rate_hz, carrier_hz
        self.rate_hz = rate_hz / self._decimation

    @classmethod
    def for_track(cls, rate_hz: float, carrier_hz: float, modulation_hz: float) -> Envelope:
        """Passes the first sidebands."""
        return cls(rate_hz, carrier_hz, 1.75 * modulation_hz)

    @classmethod
    def for_alsn(cls, rate_hz: float, carrier_hz: float) -> Envelope:
        return cls(rate_hz, carrier_hz, _ALSN_CUTOFF_HZ)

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


def keying_amplitudes_v(volts: np.ndarray, settings: Mapping[str, Any]) -> np.ndarray:
    """For each row, the peak of a track circuit signal as its envelope's keying tells it."""
    envelope = Envelope.for_track(settings["rate"], settings["carrier"], settings["modulation"])
    envelopes = envelope.of_trials(volts)
    envelopes -= envelopes.mean(axis=1, keepdims=True)
    turns = settings["modulation"] / envelope.rate_hz * np.arange(envelopes.shape[1])
    return np.pi * np.abs(np.mean(envelopes * np.exp(2j * np.pi * turns), axis=1))


def alsn_codes(
    volts: np.ndarray, settings: Mapping[str, Any], thresholds_v: np.ndarray
) -> np.ndarray:
    """For each threshold and row, the code that a counter of pulses reads."""
    envelope = Envelope.for_alsn(settings["rate"], settings["carrier"])
    envelopes = envelope.of_trials(volts)
    return np.array(
        [[_count_pulses(row > v, envelope.rate_hz) for row in envelopes] for v in thresholds_v]
    )


def _count_pulses(is_on: np.ndarray, rate_hz: float) -> int:
    """The pulses between the first two long gaps; 0 without them, or if no code has as many."""
    edges_s = np.flatnonzero(np.diff(is_on, prepend=False, append=False)) / rate_hz
    starts_s, ends_s = edges_s[::2], edges_s[1::2]
    is_pulse = ends_s - starts_s >= _ALSN_SHORTEST_PULSE_S
    gaps_s = np.append(starts_s[is_pulse], is_on.size / rate_hz) - np.append(0, ends_s[is_pulse])
    long_gaps = np.flatnonzero(gaps_s > _ALSN_LONG_GAP_S)
    pulses = long_gaps[1] - long_gaps[0] if long_gaps.size > 1 else 0
    return pulses if pulses < len(ALSN_CODES) else 0
