# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved samples: raw files and pipes, and the body of WAV and SigMF files."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import TrcError
from . import limits
from .inlet import Inlet
from .samples import RAW_TYPES, CutOff, Samples, Settings, full_scale_of, to_unit_range
from .sdr import tuning_in_name

TYPE_OF_SUFFIX = {
    ".f32": "float32",
    ".f64": "float64",
    ".s8": "int8",
    ".u8": "uint8",
    ".s16": "int16",
    ".s32": "int32",
    ".cf32": "complex64",
    ".fc32": "complex64",
    ".cfile": "complex64",
    ".cs8": "cint8",
    ".cu8": "cuint8",
    ".cs16": "cint16",
    ".sc16": "cint16",
}


@dataclass(frozen=True)
class Framing:
    """How bytes become frames."""

    channels: int
    frame_bytes: int
    decode: Callable[[bytes], np.ndarray]

    @classmethod
    def of(cls, component: np.dtype, channels: int, is_complex: bool = False) -> Framing:
        def decode(data: bytes) -> np.ndarray:
            values = to_unit_range(np.frombuffer(data, component))
            if is_complex:
                with np.errstate(over="ignore", invalid="ignore"):
                    values = values.astype(np.float32).view(np.complex64)
            return values.reshape(-1, channels)

        return cls(channels, component.itemsize * channels * (2 if is_complex else 1), decode)


def read_frames(
    stream: IO[bytes], framing: Framing, size_bytes: int | None, rest: bytearray | None = None
) -> Iterator[np.ndarray]:
    """Yield so many bytes of frames, or all up to the end. A pipe's are handed on as they come.

    Ending early is an error. So is ending within a frame, unless `rest` is there to carry the
    frame's first bytes to the next call.
    """
    read = getattr(stream, "read1", stream.read)
    block_bytes = limits.block_frames(framing.channels) * framing.frame_bytes
    done_bytes = 0
    may_split_frame = rest is not None
    rest = bytearray() if rest is None else rest
    while size_bytes is None or done_bytes < size_bytes:
        data = read(
            block_bytes if size_bytes is None else min(block_bytes, size_bytes - done_bytes)
        )
        if not data:
            break
        done_bytes += len(data)
        data = bytes(rest) + data
        whole_bytes = len(data) - len(data) % framing.frame_bytes
        rest[:] = data[whole_bytes:]
        if whole_bytes:
            yield framing.decode(data[:whole_bytes])
    if size_bytes is not None and done_bytes < size_bytes:
        held, promised = done_bytes // framing.frame_bytes, size_bytes // framing.frame_bytes
        raise CutOff(f"it holds {held} of the {promised} frames that its header states")
    if rest and not may_split_frame:
        raise CutOff(f"it ends {len(rest)} byte(s) into a frame of {framing.frame_bytes}")


def looks_like_float32(head: bytes) -> bool:
    """Other bytes, read as floats, scatter over all exponents; volts do not."""
    values = np.frombuffer(head[: len(head) // 4 * 4], "<f4")
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    absurd = np.count_nonzero((sizes > 1e9) | (sizes < 1e-30))
    return len(values) > 0 and absurd <= len(sizes) // 50


def type_in_name(path: Path) -> str | None:
    is_from_gqrx = re.search(r"gqrx_[\d_]+_fc", path.name, re.IGNORECASE)
    by_suffix = TYPE_OF_SUFFIX.get(path.suffix.lower())
    return by_suffix or ("complex64" if is_from_gqrx and path.suffix.lower() == ".raw" else None)


def open_raw(inlet: Inlet, settings: Settings) -> Samples:
    notes = []
    type_name = settings.raw or type_in_name(inlet.path)
    if type_name is None:
        if not looks_like_float32(inlet.head):
            raise TrcError(
                "not a known kind of recording: export it as CSV or WAV or, only if it holds"
                " samples with no header, give --raw TYPE and --rate"
            )
        is_complex = settings.center is not None or tuning_in_name(inlet.path.stem) is not None
        type_name = "complex64" if is_complex else "float32"
        notes.append(f"no header: read as raw {type_name} samples (--raw names another type)")
    component, is_complex = np.dtype(RAW_TYPES[type_name][0]), RAW_TYPES[type_name][1]
    framing = Framing.of(component, settings.raw_channels or 1, is_complex)
    return Samples(
        format=f"raw {type_name}",
        rate_hz=None,
        channels=framing.channels,
        frames=None if inlet.size is None else inlet.size // framing.frame_bytes,
        blocks=read_frames(inlet.stream, framing, None),
        full_scale=full_scale_of(component),
        is_complex=is_complex,
        notes=notes,
    )
