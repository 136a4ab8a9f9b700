# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of blocks at another sample rate, with no delay and no samples lost at its end."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ..errors import TrcError

_LARGEST_FACTOR = 20_000
_RATE_TOLERANCE = 1e-6
_FILTER_PERIODS = 24
_KAISER_BETA = 8.0
_OUTPUT_FRAMES = 1 << 16


def resampling_ratio(rate_hz: float, output_rate_hz: float) -> Fraction:
    exact = Fraction(output_rate_hz) / Fraction(rate_hz)
    below_one = min(exact, 1 / exact).limit_denominator(_LARGEST_FACTOR)
    if abs(below_one / min(exact, 1 / exact) - 1) > _RATE_TOLERANCE:
        raise TrcError(
            f"cannot resample from {rate_hz:.9g} to {output_rate_hz:.9g} Hz: the ratio needs whole"
            f" numbers over the limit of {_LARGEST_FACTOR:,}; choose another output_rate"
        )
    return below_one if exact < 1 else 1 / below_one


def resampled(blocks: Iterable[np.ndarray], ratio: Fraction) -> Iterator[np.ndarray]:
    """Yield what `scipy.signal.resample_poly` makes of the whole stream, a part at a time."""
    from scipy import signal

    up, down = ratio.numerator, ratio.denominator
    half_taps = _FILTER_PERIODS * max(up, down)
    taps = signal.firwin(2 * half_taps + 1, 1 / max(up, down), window=("kaiser", _KAISER_BETA))
    # Parts begin at multiples of `down`, where an input and an output sample coincide.
    margin = down * math.ceil(half_taps / up / down)
    longest = down * math.ceil(_OUTPUT_FRAMES / up)

    def convert(part: np.ndarray, frames: int) -> np.ndarray:
        output = signal.resample_poly(part, up, down, window=taps)[margin * up // down :]
        return np.asarray(output[: math.ceil(frames * ratio)], np.float32)

    held: np.ndarray | None = None
    failure = None
    try:
        for block in blocks:
            if held is None:
                held = np.zeros((margin, *block.shape[1:]), np.float32)
            held = np.concatenate([held, block])
            while (frames := min((len(held) - 2 * margin) // down * down, longest)) > 0:
                yield convert(held[: frames + 2 * margin], frames)
                held = held[frames:]
    except TrcError as error:
        failure = error
    if held is not None:
        yield convert(held, len(held) - margin)
    if failure:
        raise failure
