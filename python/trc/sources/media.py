# SPDX-License-Identifier: GPL-3.0-or-later
"""MP3, phone recordings, the sound of videos and whatever else FFmpeg decodes, through PyAV."""

from __future__ import annotations

import importlib.util
import io
import logging
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from ..errors import TrcError
from . import limits
from .holes import BREAK_FRAMES, Holes, Stamps, missing_blocks
from .inlet import Inlet
from .samples import CutOff, Samples, gathered, largest_sample, to_unit_range

_SIGNATURE = re.compile(
    rb"\0...(?:ftyp|moov|mdat|wide|styp)|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|RIFF....AVI "
    rb"|ID3[\x02-\x04]\0|#!AMR|FLV\x01|wvpk|MAC .[\x0e-\x10]|TTA1|\.RMF\0|\0\0\x01\xba[\x21-\x7f]"
    rb"|(?=.*\0)(?:(?:G.{187}){8}|(?:....G.{187}){8})",
    re.DOTALL,
)
_FRAME_SYNC = re.compile(rb"\xff[\xe2-\xfd]|\x0b\x77")
SUFFIXES = (".mp3", ".mp2", ".aac", ".ac3", ".amr", ".m4a", ".mp4", ".mov", ".3gp", ".wma")
# These state their length. For the others FFmpeg estimates it from the bit rate.
_INDEXED_FORMATS = ("mov", "matroska", "avi", "flv", "wv", "ape", "tta", "wav")
# Less than a lost packet, which lasts 20 ms or more, and more than containers round their stamps.
_STAMP_SLACK_S = 0.015
# Encoders pad both ends, and a container's length may count the padding.
_LENGTH_SLACK_S = 0.25
_FIRST_PACKETS = 50
_LARGEST_TAG_BYTES = 1 << 17
# Without a handler, Python prints FFmpeg's remarks on standard error.
logging.getLogger("libav").addHandler(logging.NullHandler())


def has_media_signature(head: bytes) -> bool:
    return _SIGNATURE.match(head) is not None


def is_bare_stream(head: bytes) -> bool:
    """MP3, AAC and AC-3 begin with a few bits that raw samples can have too, so they are tried."""
    if not _FRAME_SYNC.match(head) or not importlib.util.find_spec("av"):
        return False
    try:
        with _container(io.BytesIO(head)) as container:
            frames = list(islice(_Track(container, _tracks(container)[0]).frames, 3))
            return len(frames) == 3 and None not in frames[:2]
    except TrcError:
        return False


def open_media(inlet: Inlet, wanted: str | None = None) -> Samples:
    """`wanted` is the number of a sound track, from 1."""
    inlet.make_seekable()
    inlet.stream.seek(0)
    container = inlet.resources.enter_context(_container(inlet.stream))
    tracks = _tracks(container)
    numbers = [str(k + 1) for k in range(len(tracks))]
    if wanted not in (None, *numbers):
        raise TrcError(f"it has no sound track {wanted!r}: --variable takes {', '.join(numbers)}")
    stream = tracks[int(wanted or 1) - 1]
    track = _Track(container, stream)
    # A header may state the core's rate and channels, which the decoder then doubles.
    first = next(filter(None, islice(track.frames, _FIRST_PACKETS)), None)
    if first is None:
        raise TrcError("it is damaged or cut off: no sound can be decoded from its start")
    samples = Samples(
        format=f"{container.format.name.partition(',')[0].upper()} {stream.codec_context.name}",
        rate_hz=float(first.sample_rate),
        channels=len(first.layout.channels),
        frames=None,
        blocks=(),
    )
    limits.check_channels(samples.channels)
    limits.check_rate(first.sample_rate, "its sample rate of")
    if not first.format.name.startswith(("flt", "dbl")):
        # Words of 32 bits mostly hold 24.
        samples.full_scale = largest_sample(min(first.format.bits, 24))
    if wanted is None and len(tracks) > 1:
        samples.notes.append(f"reading sound track 1 of {len(tracks)}; --variable chooses another")
    samples.blocks = gathered(track.blocks(first, samples.notes, inlet))
    return samples


class _Nameless:
    """FFmpeg would trust a file's suffix, and this has none."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.read, self.tell, self._seek = stream.read, stream.tell, stream.seek

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._seek(offset, whence)
        except (OSError, ValueError):  # a damaged file's offset; FFmpeg expects a return code
            return -1


def _container(stream: IO[bytes]) -> Any:
    import av

    try:
        # With no protocol allowed, a playlist cannot make FFmpeg open other files or addresses.
        # Given as `options`, this would crash PyAV 10 on a format whose header lists no streams.
        options = {"protocol_whitelist": "none"}
        return av.open(_Nameless(stream), "r", container_options=options, metadata_errors="replace")
    except av.FFmpegError as error:
        stream.seek(4)
        if stream.read(4) == b"ftyp":
            raise CutOff(
                "its index is missing or damaged, as when a recorder is not stopped properly"
            ) from error
        raise TrcError(f"it is damaged or cut off: {error.strerror}") from error


def _tracks(container: Any) -> list[Any]:
    tracks = [track for track in container.streams.audio if track.codec_context is not None]
    if not tracks:
        raise TrcError(
            "it has no sound track" + " that FFmpeg decodes" * bool(container.streams.audio)
        )
    return tracks


class _Track:
    """Decodes one sound track, and keeps account of how far into the file that has come."""

    def __init__(self, container: Any, stream: Any) -> None:
        self._container = container
        self._stream = stream
        self._reached_s = 0.0
        self._reached_bytes = 0
        self.frames = self._decoded()

    def _decoded(self) -> Iterator[Any]:
        """Yield frames, and None for a packet that is damaged."""
        import av

        try:
            for packet in self._container.demux():
                if packet.pts is not None:
                    end_s = float((packet.pts + (packet.duration or 0)) * packet.time_base)
                    self._reached_s = max(self._reached_s, end_s)
                self._reached_bytes = max(self._reached_bytes, (packet.pos or 0) + packet.size)
                if packet.stream.index != self._stream.index:
                    continue
                try:
                    frames = [None] if packet.is_corrupt else packet.decode()
                except av.FFmpegError:
                    frames = [None]
                for frame in frames:
                    if frame is not None:
                        frame.time_base = self._stream.time_base
                    yield frame
        except (av.FFmpegError, IndexError):  # the latter, for a stream that appears midway
            yield None

    def blocks(self, first: Any, notes: list[str], inlet: Inlet) -> Iterator[np.ndarray]:
        rate_hz, channels = first.sample_rate, len(first.layout.channels)
        stamps, holes = Stamps(rate_hz), Holes()
        held = 0
        is_damaged = False
        try:
            for frame in chain([first], self.frames):
                if frame is None:
                    is_damaged = True
                    continue
                if (frame.sample_rate, len(frame.layout.channels)) != (rate_hz, channels):
                    raise TrcError(
                        f"its rate or its channels change at {(held + holes.frames) / rate_hz:.6g}"
                        " s, and the rest is not read: split the file there"
                    )
                late = 0 if frame.pts is None else stamps.missing(held, frame.time, _STAMP_SLACK_S)
                if missing := late or is_damaged * BREAK_FRAMES:
                    holes.add(held, missing)
                    yield from missing_blocks(missing, channels)
                is_damaged = False
                held += frame.samples
                yield _values(frame, channels)
        finally:
            notes += holes.notes(rate_hz)
        name = self._container.format.name
        has_length = name.startswith(_INDEXED_FORMATS)
        has_length |= name == "mp3" and re.search(b"Xing|Info", inlet.head) is not None
        stated_s = 1e-6 * (self._container.duration or 0) if has_length else 0
        if self._reached_s < stated_s - _LENGTH_SLACK_S:
            raise CutOff(f"it holds {self._reached_s:.6g} of the {stated_s:.6g} s that it states")
        has_rest = not has_length and (inlet.size or 0) - self._reached_bytes > _LARGEST_TAG_BYTES
        if is_damaged or has_rest:
            read_s = (held + holes.frames) / rate_hz
            notes.append(f"what follows {read_s:.6g} s is cut off, damaged or no sound: not read")


def _values(frame: Any, channels: int) -> np.ndarray:
    values = to_unit_range(frame.to_ndarray())
    return values.T if frame.format.is_planar else values.reshape(-1, channels)
