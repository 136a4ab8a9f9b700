# SPDX-License-Identifier: GPL-3.0-or-later
"""What every format's reader is given, and what it gives back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import TrcError
from . import limits
from .start_time import Start

# Type of one component, and whether two of them make a complex sample. All are little-endian.
RAW_TYPES = {
    "float32": ("<f4", False),
    "float64": ("<f8", False),
    "int8": ("i1", False),
    "uint8": ("u1", False),
    "int16": ("<i2", False),
    "int32": ("<i4", False),
    "complex64": ("<f4", True),
    "complex128": ("<f8", True),
    "cint8": ("i1", True),
    "cuint8": ("u1", True),
    "cint16": ("<i2", True),
}
_GATHERED_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Settings:
    """What the user said about a recording. `open_recording` describes each."""

    rate: float | None = None
    scale: float | None = None
    center: float | None = None
    raw: str | None = None
    raw_channels: int | None = None
    variable: str | None = None
    time_column: int | None = None

    def __post_init__(self) -> None:
        if self.rate is not None:
            limits.check_rate(self.rate)
        if self.scale is not None and not 1e-30 <= self.scale <= 1e30:
            raise TrcError(f"scale must be a positive number of volts, not {self.scale:g}")
        if self.center is not None and not math.isfinite(self.center):
            raise TrcError(f"center must be a number of Hz, not {self.center:g}")
        if self.raw is not None and self.raw not in RAW_TYPES:
            raise TrcError(f"raw must be one of {', '.join(RAW_TYPES)}, not {self.raw!r}")
        if self.raw_channels is not None:
            limits.check_channels(self.raw_channels)
        if self.time_column is not None and self.time_column < 0:
            raise TrcError(f"time_column counts from 1, or is 0 for none; not {self.time_column}")


@dataclass
class Tuning:
    """What is known of complex samples. `rounded_to_hz` marks a centre too coarse to rely on."""

    center_hz: float | None = None
    rounded_to_hz: float = 0
    rate_hz: float | None = None
    start: Start | None = None


@dataclass
class Samples:
    """A file's samples as stored, real or complex, with integers scaled to +-1."""

    format: str
    rate_hz: float | None
    channels: int
    frames: int | None
    blocks: Iterable[np.ndarray]
    full_scale: float | None = None
    is_complex: bool = False
    tuning: Tuning | None = None
    start: Start | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def center_hz(self) -> float | None:
        return self.tuning.center_hz if self.tuning and self.is_complex else None

    def fail_at_end(self, failure: TrcError) -> None:
        def then_raise(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
            yield from blocks
            raise failure

        self.blocks = then_raise(self.blocks)


class CutOff(TrcError):
    """The file ends early. Raised once everything that it does hold has been handed over."""

    def __init__(self, detail: str) -> None:
        super().__init__(f"the file is cut off: {detail}")


def largest_sample(bits: int) -> float:
    """Where an integer of so many bits clips, after scaling to +-1."""
    return 1 - 2.0 ** (1 - bits)


def full_scale_of(dtype: np.dtype) -> float | None:
    # 64-bit integers come from arithmetic, never from a converter, so they are plain numbers.
    is_converter_word = dtype.kind in "iu" and dtype.itemsize < 8
    return largest_sample(8 * dtype.itemsize) if is_converter_word else None


def to_unit_range(values: np.ndarray) -> np.ndarray:
    """Scale a converter's integers to +-1, and leave other numbers as they are."""
    if full_scale_of(values.dtype) is None:
        return values
    scaled = values * np.float32(2.0 ** (1 - 8 * values.dtype.itemsize))
    return scaled - 1 if values.dtype.kind == "u" else scaled


def gathered(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Join a format's small packets into blocks that are worth a call to a receiver."""
    held: list[np.ndarray] = []
    size = 0
    failure = None
    try:
        for block in blocks:
            held.append(block)
            size += block.size
            if size >= _GATHERED_SAMPLES:
                yield held[0] if len(held) == 1 else np.concatenate(held)
                held, size = [], 0
    except TrcError as error:
        failure = error
    if held:
        yield np.concatenate(held)
    if failure:
        raise failure
