# SPDX-License-Identifier: GPL-3.0-or-later
"""A test signal, played on a sound card."""

from __future__ import annotations

import contextlib
import os
import select
from collections.abc import Iterable

import numpy as np

from ..errors import TrcError, check_positive
from .devices import SoundCard
from .driver import Driver

# GNU Radio's sink discards what the card has not played yet, so silence pushes the end out.
_TAIL_S = 0.5
_STALL_S = 5.0
_BUFFERED_FRAMES = 1 << 16  # in the pipe and the flowgraph


def play(blocks: Iterable[np.ndarray], card: SoundCard, scale: float = 1.0) -> None:
    """Play blocks of volts on both channels of a card whose full scale is `scale` volts."""
    check_positive("scale", scale, "volts")
    with contextlib.closing(Driver(card, output=True)) as driver:
        os.set_blocking(driver.pipe, False)
        driver.start()
        for volts in blocks:
            peak_v = float(np.max(np.abs(volts), initial=0.0))
            if not peak_v <= scale:
                raise TrcError(
                    f"the signal reaches {peak_v:.3g} V and would clip at the full scale of"
                    f" {scale:g} V: give a larger --scale"
                )
            # Exactly +1 overflows the card's integers.
            _write(driver, np.minimum(volts / scale, 1 - 2.0**-23))
        _write(driver, np.zeros(round(_TAIL_S * card.rate)))
        if not driver.finish(_STALL_S + _BUFFERED_FRAMES / card.rate) or driver.logged_fault():
            raise _failure(driver)


def _write(driver: Driver, samples: np.ndarray) -> None:
    data = memoryview(samples.astype(np.float32).tobytes())
    while data:
        driver.dropped_samples()  # keeps the driver's log from filling
        if not select.select([], [driver.pipe], [], _STALL_S + 8192 / driver.rate_hz)[1]:
            raise _failure(driver)
        try:
            data = data[os.write(driver.pipe, data) :]
        except BrokenPipeError:
            raise _failure(driver) from None


def _failure(driver: Driver) -> TrcError:
    return TrcError(
        f"{driver.device} stopped playing: {driver.logged_fault() or 'it takes no samples'}"
    )
