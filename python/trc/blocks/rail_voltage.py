# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that turns an SDR's complex samples into the real rail voltage."""

from __future__ import annotations

import math

import numpy as np
from gnuradio import gr

from ..errors import TrcError, check_positive
from ..sources.baseband import HIGHEST_HZ, RailVoltage
from .lifetime import keep_alive

OUTPUT_RATE_HZ = 48_000


class rail_voltage(gr.basic_block):
    """Complex samples at `rate` in; volts at 48 kHz out.

    `center` is the radio's centre frequency less any upconverter's offset, in Hz. `scale` is the
    volts of a full-scale sample.
    """

    def __init__(self, rate: float, center: float = 0.0, scale: float = 1.0) -> None:
        super().__init__("rail_voltage", [np.complex64], [np.float32])
        self._rate_hz = rate
        self._ready = np.empty(0, np.float32)
        self.set_center(center)
        self.set_scale(scale)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        keep_alive(self)

    def set_center(self, center: float) -> None:
        converter = RailVoltage(self._rate_hz, center)
        if not math.isclose(converter.output_rate, OUTPUT_RATE_HZ, rel_tol=1e-5):
            raise TrcError(
                f"center + rate / 2 must reach {HIGHEST_HZ:g} Hz, and rate be a multiple of 10 Hz;"
                f" they are {center:.10g} and {self._rate_hz:.10g} Hz"
            )
        self._converter = converter

    def set_scale(self, scale: float) -> None:
        check_positive("scale", scale, "volts")
        self._scale = scale

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if len(self._ready) else 1]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not len(self._ready):
            self._ready = self._converter.push(input_items[0])
            self.consume_each(len(input_items[0]))
        count = min(len(self._ready), len(output_items[0]))
        output_items[0][:count] = self._ready[:count] * self._scale
        self._ready = self._ready[count:]
        return count
