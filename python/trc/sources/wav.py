# SPDX-License-Identifier: GPL-3.0-or-later
"""Uncompressed WAV, read in order so that a pipe and a file give the same samples.

libsndfile trusts the length in the header: it stops a pipe at the placeholder's 2 GiB, and drops
what a killed recorder wrote after its last update. So the chunks are walked here.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..errors import TrcError
from . import limits
from .inlet import Inlet
from .raw import Framing, read_frames
from .samples import CutOff, Samples, largest_sample
from .sound import COMPANDED_FULL_SCALE, open_sound
from .start_time import Start, start_in_chunk

_PCM, _FLOAT, _ALAW, _ULAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
# By format tag and bytes a sample: libsndfile's name, and NumPy's type where it has one.
_ENCODINGS = {
    (_PCM, 1): ("PCM_U8", "u1"),
    (_PCM, 2): ("PCM_16", "i2"),
    (_PCM, 3): ("PCM_24", None),
    (_PCM, 4): ("PCM_32", "i4"),
    (_FLOAT, 4): ("FLOAT", "f4"),
    (_FLOAT, 8): ("DOUBLE", "f8"),
    (_ALAW, 1): ("ALAW", None),
    (_ULAW, 1): ("ULAW", None),
}
_CHUNK_HEADER_BYTES = 8
_CHUNK_OR_TAG = re.compile(rb"\0?(?:ID3|TAG|[A-Za-z_][\w ]{3}(?:...\0|\0...))", re.DOTALL)
_UNFINISHED = "the header's length was never finished, as after a killed recorder: read to the end"


@dataclass
class _Header:
    order: str
    riff_end: int
    data_start: int = 0
    data_bytes: int = 0
    tag: int = 0
    channels: int = 0
    rate_hz: int = 0
    frame_bytes: int = 0
    bits: int = 0
    start: Start | None = None

    @property
    def has_placeholder_length(self) -> bool:
        """Writers that cannot seek back state about 2 GiB (arecord, sox) or 4 GiB (ffmpeg)."""
        return any(abs(self.data_bytes - size) <= 1 << 16 for size in (1 << 31, 1 << 32))

    def is_followed_by_samples(self, following: bytes) -> bool:
        """Whether the bytes after the stated length are more samples, not a chunk or a tag."""
        if len(following) < _CHUNK_HEADER_BYTES or _CHUNK_OR_TAG.match(following):
            return False
        riff_covers_more = self.riff_end > self.data_start + self.data_bytes + 1
        return self.data_bytes == 0 or self.has_placeholder_length or not riff_covers_more


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and b"WAVE".startswith(head[8:12])


def open_wav(inlet: Inlet) -> Samples:
    header = _read_header(inlet.stream)
    limits.check_channels(header.channels)
    sample_bytes, odd_bytes = divmod(header.frame_bytes, header.channels)
    if odd_bytes or (header.tag, sample_bytes) not in _ENCODINGS:
        if inlet.size is None:
            raise TrcError("a compressed WAV cannot be read from a pipe: give the file's name")
        return open_sound(inlet)
    subtype, type_code = _ENCODINGS[header.tag, sample_bytes]
    if type_code:
        framing = Framing.of(np.dtype(header.order + type_code), header.channels)
    else:
        framing = _libsndfile_framing(header, subtype)

    samples = Samples(f"WAV {subtype}", float(header.rate_hz), header.channels, None, ())
    samples.start = header.start
    if header.tag == _PCM:
        is_plausible = 1 < header.bits <= 8 * sample_bytes
        samples.full_scale = largest_sample(header.bits if is_plausible else 8 * sample_bytes)
    else:
        samples.full_scale = COMPANDED_FULL_SCALE.get(subtype)
    if inlet.size is None:
        samples.blocks = _piped_frames(inlet.stream, header, framing, samples.notes)
        return samples

    held_bytes = inlet.size - header.data_start
    data_bytes = header.data_bytes
    inlet.stream.seek(header.data_start + min(data_bytes, held_bytes))
    following = inlet.stream.read(_CHUNK_HEADER_BYTES + 1)
    inlet.stream.seek(header.data_start)
    is_open_ended = header.has_placeholder_length and held_bytes < data_bytes
    if is_open_ended or header.is_followed_by_samples(following):
        data_bytes = held_bytes
        samples.notes.append(_UNFINISHED)
    samples.frames = min(data_bytes, held_bytes) // header.frame_bytes
    samples.blocks = read_frames(inlet.stream, framing, data_bytes, ragged_end=True)
    return samples


def _piped_frames(
    stream: IO[bytes], header: _Header, framing: Framing, notes: list[str]
) -> Iterator[np.ndarray]:
    if not header.has_placeholder_length:
        yield from read_frames(stream, framing, header.data_bytes, ragged_end=True)
        following = stream.read(_CHUNK_HEADER_BYTES * header.frame_bytes)
        if not header.is_followed_by_samples(following) or header.data_bytes % header.frame_bytes:
            return
        if header.data_bytes:
            notes.append(_UNFINISHED)
        yield from read_frames(io.BytesIO(following), framing, None, ragged_end=True)
    yield from read_frames(stream, framing, None, ragged_end=True)


def _libsndfile_framing(header: _Header, subtype: str) -> Framing:
    import soundfile

    def decode(data: bytes) -> np.ndarray:
        frames, _ = soundfile.read(
            io.BytesIO(data),
            dtype="float32",
            always_2d=True,
            format="RAW",
            subtype=subtype,
            endian="BIG" if header.order == ">" else "LITTLE",
            channels=header.channels,
            samplerate=1,
        )
        return np.asarray(frames)

    return Framing(header.channels, header.frame_bytes, decode)


def _read_header(stream: IO[bytes]) -> _Header:
    """Read up to the first sample."""

    def take(count: int) -> bytes:
        data = stream.read(count)
        if len(data) < count:
            raise CutOff("it ends within its WAV header")
        return data

    riff = take(12)
    order = ">" if riff.startswith(b"RIFX") else "<"
    header = _Header(order, _CHUNK_HEADER_BYTES + struct.unpack_from(order + "I", riff, 4)[0])
    header.data_start = len(riff)
    long_data_bytes = None
    while header.data_start <= limits.LARGEST_METADATA_BYTES:
        name, size = struct.unpack(order + "4sI", take(_CHUNK_HEADER_BYTES))
        header.data_start += _CHUNK_HEADER_BYTES
        if name == b"data":
            if not header.tag:
                raise TrcError("the WAV header is damaged: no format comes before the samples")
            header.data_bytes = size if long_data_bytes is None else long_data_bytes
            return header
        if size > limits.LARGEST_METADATA_BYTES or not name.strip(b"\0"):
            break
        body = take(size + size % 2)
        header.data_start += len(body)
        if name == b"ds64" and size >= 16:
            riff_bytes, long_data_bytes = struct.unpack_from("<QQ", body)
            header.riff_end = _CHUNK_HEADER_BYTES + riff_bytes
        elif name == b"fmt " and size >= 16:
            _read_format(body, header)
        else:
            header.start = header.start or start_in_chunk(name, body, order)
    raise TrcError(
        "the WAV header is damaged, or over the limit of"
        f" {limits.LARGEST_METADATA_BYTES >> 20} MiB: no samples follow it"
    )


def _read_format(body: bytes, header: _Header) -> None:
    fields = struct.unpack_from(header.order + "HHIIHH", body)
    header.tag, header.channels, header.rate_hz, _, header.frame_bytes, header.bits = fields
    if header.tag == _EXTENSIBLE and len(body) >= 28:
        valid_bits, _, subformat = struct.unpack_from(header.order + "HII", body, 18)
        header.tag = subformat & 0xFFFF or subformat >> 16
        header.bits = valid_bits or header.bits
