# SPDX-License-Identifier: GPL-3.0-or-later
"""A test signal, played on a sound card."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

import numpy as np

from ..errors import TrcError, check_positive
from ..sources.resampling import resampled, resampling_ratio
from .devices import AUDIO_RATE_HZ, SoundCard
from .driver import Driver
from .messages import MAX_FRAMES, Failure

_STALL_S = 5.0
_BUFFERED_FRAMES = 1 << 17  # on their way to the card


def play(blocks: Iterable[np.ndarray], card: SoundCard, scale: float = 1.0) -> None:
    """Play blocks of volts on both channels of a card whose full scale is `scale` volts."""
    check_positive("scale", scale, "volts")
    with contextlib.closing(Driver(card, output=True)) as driver:
        patience_s = _STALL_S + _BUFFERED_FRAMES / driver.opened.rate_hz
        ratio = resampling_ratio(card.rate or AUDIO_RATE_HZ, driver.opened.rate_hz)
        for volts in blocks if ratio == 1 else resampled(blocks, ratio):
            peak_v = float(np.max(np.abs(volts), initial=0.0))
            if not peak_v <= scale:
                raise TrcError(
                    f"the signal reaches {peak_v:.3g} V and would clip at the full scale of"
                    f" {scale:g} V: give a larger --scale"
                )
            for first in range(0, len(volts), MAX_FRAMES):
                samples = (volts[first : first + MAX_FRAMES] / scale).astype(np.float32)
                if not driver.send(samples, patience_s):
                    raise _stopped(card, driver.receive(0))
        driver.send(np.empty(0), patience_s)
        if (reply := driver.receive(patience_s)) is not True:
            raise _stopped(card, reply)


def _stopped(card: SoundCard, failure: Failure | None) -> TrcError:
    cause = failure.cause if failure else "it takes no samples"
    return TrcError(f"{card} stopped playing: {cause}")
