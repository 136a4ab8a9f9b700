# SPDX-License-Identifier: GPL-3.0-or-later
"""The chunks of a WAV file that come before its samples."""

from __future__ import annotations

import struct
from dataclasses import dataclass, field
from typing import IO

from ..errors import TrcError
from . import limits
from .samples import CutOff

CHUNK_HEADER_BYTES = 8
DESCRIBING_CHUNKS = (b"bext", b"LIST", b"auxi", b"rcvr", b"kiwi")
_EXTENSIBLE = 0xFFFE


@dataclass(frozen=True)
class Format:
    """The fields of the "fmt " chunk. `valid_bits` is stated only by the extensible kind."""

    tag: int
    channels: int
    rate_hz: int
    bytes_per_s: int
    frame_bytes: int
    bits: int
    valid_bits: int = 0


@dataclass
class Header:
    order: str
    format: Format
    riff_end: int
    data_start: int
    data_bytes: int
    chunks: dict[bytes, bytes] = field(default_factory=dict)

    @property
    def has_placeholder_length(self) -> bool:
        """Writers that cannot seek back state about 2 GiB (arecord, sox) or 4 GiB (ffmpeg)."""
        return any(abs(self.data_bytes - size) <= 1 << 16 for size in (1 << 31, 1 << 32))


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and b"WAVE".startswith(head[8:12])


def read_header(stream: IO[bytes], riff: bytes = b"") -> Header:
    """Read up to the first sample. `riff` is what was taken already of the first 12 bytes."""

    def take(count: int) -> bytes:
        data = stream.read(count)
        if len(data) < count:
            raise CutOff("it ends within its WAV header")
        return data

    riff += take(12 - len(riff))
    order = ">" if riff.startswith(b"RIFX") else "<"
    (riff_bytes,) = struct.unpack_from(order + "I", riff, 4)
    position = len(riff)
    form = long_data_bytes = None
    chunks: dict[bytes, bytes] = {}
    while position <= limits.LARGEST_METADATA_BYTES:
        name, size = struct.unpack(order + "4sI", take(CHUNK_HEADER_BYTES))
        position += CHUNK_HEADER_BYTES
        if name == b"data":
            if form is None:
                raise TrcError("the WAV header is damaged: no format comes before the samples")
            size = size if long_data_bytes is None else long_data_bytes
            return Header(order, form, CHUNK_HEADER_BYTES + riff_bytes, position, size, chunks)
        if size > limits.LARGEST_METADATA_BYTES or not name.strip(b"\0"):
            break
        body = take(size + size % 2)
        position += len(body)
        if name == b"ds64" and size >= 16:
            riff_bytes, long_data_bytes = struct.unpack_from("<QQ", body)
        elif name == b"fmt " and size >= 16:
            form = _format(body, order)
        elif name in DESCRIBING_CHUNKS and (name != b"LIST" or body.startswith(b"INFO")):
            chunks.setdefault(name, body)
    raise TrcError(
        "the WAV header is damaged, or over the limit of"
        f" {limits.LARGEST_METADATA_BYTES >> 20} MiB: no samples follow it"
    )


def _format(body: bytes, order: str) -> Format:
    tag, *fields = struct.unpack_from(order + "HHIIHH", body)
    if tag == _EXTENSIBLE and len(body) >= 28:
        valid_bits, _, subformat = struct.unpack_from(order + "HII", body, 18)
        tag = subformat & 0xFFFF or subformat >> 16
        fields.append(valid_bits or fields[-1])
    return Format(tag, *fields)
