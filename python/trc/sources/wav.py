# SPDX-License-Identifier: GPL-3.0-or-later
"""Uncompressed WAV, read in order so that a pipe and a file give the same samples.

libsndfile trusts the length in the header: it stops a pipe at the placeholder's 2 GiB, and drops
what a killed recorder wrote after its last update, and every data chunk but the first. So the
chunks are walked here.
"""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Iterator

import numpy as np

from ..errors import TrcError
from . import limits
from .holes import BREAK_FRAMES, Holes, Stamps, missing_blocks
from .inlet import Inlet, pieces_of
from .raw import Framing, read_frames
from .samples import CutOff, Samples, gathered
from .sdr import tuning_in_chunks
from .sound import open_sound
from .start_time import start_in_chunks
from .wav_coding import find_coding
from .wav_header import CHUNK_HEADER_BYTES, DESCRIBING_CHUNKS, Header, is_wav, read_header

_CHUNK = re.compile(rb"data|[A-Za-z_][\w ]{3}(?:...\0|\0...)", re.DOTALL)
_TAG = re.compile(rb"ID3[\x02-\x04]\0|TAG|APETAGEX")
_LARGEST_PADDING_BYTES = 4096
# A KiwiSDR's first stamps are left over from its last listener.
_STALE_STAMPS = 2
_UNFINISHED = "the header's length was never finished, as after a killed recorder: read to the end"


def open_wav(inlet: Inlet) -> Samples:
    header = read_header(inlet.stream)
    form = header.format
    limits.check_channels(form.channels)
    coding = find_coding(header, _body(inlet, header))
    if coding is None:
        if inlet.size is None:
            raise TrcError("a compressed WAV cannot be read from a pipe: give the file's name")
        return open_sound(inlet)
    rate_hz = float(form.rate_hz)
    samples = Samples(f"WAV {coding.name}", rate_hz, form.channels, None, (), coding.full_scale)
    samples.notes += filter(None, [coding.note])
    if inlet.size is None:
        samples.blocks = _frames(inlet, _Walk(inlet, header, coding.framing, samples.notes))
    else:
        samples.blocks = gathered(_frames(inlet, _Walk(inlet, header, coding.framing, [])))
        samples.frames = _Walk(inlet, header, coding.framing, samples.notes).count_frames()
    samples.start = start_in_chunks(header.chunks, header.order)
    samples.tuning = tuning_in_chunks(header.chunks)
    return samples


def _body(inlet: Inlet, header: Header) -> Iterator[bytes]:
    """The first data chunk, or as much of it as a pipe has shown."""
    if inlet.size is None:
        yield inlet.head[header.data_start :][: header.data_bytes or None]
        return
    left_bytes = header.data_bytes or inlet.size
    for piece in pieces_of(inlet.stream):
        yield piece[: max(left_bytes, 0)]
        left_bytes -= len(piece)


def _frames(inlet: Inlet, walk: _Walk) -> Iterator[np.ndarray]:
    split_frame = bytearray()
    for missing, size_bytes in walk.stretches():
        if missing:
            split_frame.clear()
            yield from missing_blocks(missing, walk.framing.channels)
        yield from read_frames(inlet.stream, walk.framing, size_bytes, split_frame)


class _Walk:
    """Goes from one stretch of samples to the next, and notes what lies between and after them."""

    def __init__(self, inlet: Inlet, header: Header, framing: Framing, notes: list[str]) -> None:
        self.framing = framing
        self._inlet = inlet
        self._header = header
        self._notes = notes
        self._holes = Holes()
        self._held_bytes = 0
        self._stamps = Stamps(header.format.rate_hz or 1)
        self._stamp_count = int(b"kiwi" in header.chunks)
        self._last_stamp_s = 0.0

    def count_frames(self) -> int:
        """Of a file, by seeking over its samples."""
        stream = self._inlet.stream
        held_bytes = frames = 0
        try:
            for missing, size_bytes in self.stretches():
                if missing:
                    frames, held_bytes = (
                        frames + held_bytes // self.framing.frame_bytes + missing,
                        0,
                    )
                left_bytes = (self._inlet.size or 0) - stream.tell()
                step_bytes = left_bytes if size_bytes is None else min(size_bytes, left_bytes)
                held_bytes += step_bytes
                stream.seek(step_bytes, os.SEEK_CUR)
        except CutOff:  # which is told once the samples before it have been read
            pass
        return frames + held_bytes // self.framing.frame_bytes

    def stretches(self) -> Iterator[tuple[int, int | None]]:
        """Yield the frames lost before a stretch, and its bytes, or None for all that is left.

        The stream is then at the stretch's start, and the caller takes it to the end.
        """
        header = self._header
        if self._inlet.size is not None:
            self._inlet.stream.seek(header.data_start)
        if header.has_placeholder_length and not self._holds(header.data_bytes, in_doubt=False):
            self._notes += [] if self._inlet.size is None else [_UNFINISHED]
            yield 0, None
            return
        stretch: tuple[int, int | None] | None = (0, header.data_bytes)
        while stretch:
            missing, size_bytes = stretch
            if missing:
                self._holes.add(self._held_bytes // self.framing.frame_bytes, missing)
            yield stretch
            if size_bytes is None:
                break
            self._held_bytes += size_bytes
            stretch = self._next_stretch(size_bytes)
        self._notes += self._holes.notes(header.format.rate_hz or 1)

    def _holds(self, size_bytes: int, in_doubt: bool = True) -> bool:
        size = self._inlet.size
        return in_doubt if size is None else self._inlet.stream.tell() + size_bytes <= size

    def _next_stretch(self, last_bytes: int) -> tuple[int, int | None] | None:
        stream = self._inlet.stream
        missing = 0
        follows_samples = True
        while True:
            taken = ahead = stream.read(CHUNK_HEADER_BYTES)
            if last_bytes % 2 and not (_CHUNK.match(taken) or _TAG.match(taken)):  # a pad byte
                taken += stream.read(1)
                ahead = taken[1:]
            if len(ahead) < CHUNK_HEADER_BYTES:
                self._check_last_chunk(ahead, follows_samples)
                return None
            name, size = struct.unpack(self._header.order + "4sI", ahead)
            if is_wav(ahead):
                return self._appended_file(ahead)
            if name == b"data":
                return missing, size
            if _TAG.match(ahead):
                return None
            if name == b"kiwi" and not self._holds(size):
                raise CutOff("it ends between two chunks of samples")
            if not (_CHUNK.match(ahead) and self._holds(size)):
                if follows_samples and self._may_be_unfinished():
                    self._inlet.put_back(taken)
                    is_expected = self._inlet.size is None and not self._held_bytes
                    self._notes += [] if is_expected else [_UNFINISHED]
                    return 0, None
                self._note_rest(taken, "are neither samples nor a whole chunk")
                return None
            body = stream.read(size) if size <= limits.LARGEST_METADATA_BYTES else b""
            if not body and size:
                self._note_rest(taken, f"begin with the unknown chunk {name.decode()!r}")
                return None
            if name in DESCRIBING_CHUNKS and (name != b"LIST" or body.startswith(b"INFO")):
                self._header.chunks.setdefault(name, body)
            if name == b"kiwi":
                missing += self._lost_before(body)
            last_bytes, follows_samples = size, False

    def _may_be_unfinished(self) -> bool:
        """A finished header counts whatever follows the samples in the length of the whole."""
        header = self._header
        is_covered = header.riff_end > header.data_start + header.data_bytes + 1
        is_first = self._held_bytes == header.data_bytes
        return is_first and (
            not is_covered or not header.data_bytes or header.has_placeholder_length
        )

    def _check_last_chunk(self, ahead: bytes, follows_samples: bool) -> None:
        has_stamps = self._stamp_count and not follows_samples
        if has_stamps or ahead.startswith((b"data", b"kiwi")):
            raise CutOff("it ends between two chunks of samples")

    def _appended_file(self, riff: bytes) -> tuple[int, int | None] | None:
        try:
            header = read_header(self._inlet.stream, riff)
        except TrcError:
            header = None
        if header is None or header.format != self._header.format:
            self._note_rest(riff, "are another WAV file, of a different format")
            return None
        is_open_ended = header.has_placeholder_length and not self._holds(header.data_bytes, False)
        return BREAK_FRAMES, None if is_open_ended else header.data_bytes

    def _lost_before(self, kiwi: bytes) -> int:
        """A KiwiSDR stamps each block with the GPS time, and its network may lose blocks."""
        seconds, nanoseconds = struct.unpack_from("<II", kiwi.ljust(10, b"\0"), 2)
        stamp_s, last_s = seconds + 1e-9 * nanoseconds, self._last_stamp_s
        self._stamp_count += 1
        self._last_stamp_s = stamp_s
        if self._stamp_count <= _STALE_STAMPS or stamp_s in (0, last_s):
            return 0
        block_s = (
            self._header.data_bytes / self.framing.frame_bytes / (self._header.format.rate_hz or 1)
        )
        return self._stamps.missing(
            self._held_bytes // self.framing.frame_bytes, stamp_s, block_s / 2
        )

    def _note_rest(self, taken: bytes, what: str) -> None:
        stream, size = self._inlet.stream, self._inlet.size
        taken += stream.read(_LARGEST_PADDING_BYTES)
        if len(taken) > _LARGEST_PADDING_BYTES or taken.strip(b"\0"):
            count = "" if size is None else f"{size - stream.tell() + len(taken)} "
            self._notes.append(f"the last {count}bytes {what}: not read")
