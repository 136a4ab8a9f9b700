# SPDX-License-Identifier: GPL-3.0-or-later
"""A float WAV file that is valid at every moment while it grows.

libsndfile writes the lengths only on closing, which a killed process never does.
"""

from __future__ import annotations

import os
import struct
from datetime import datetime
from pathlib import Path

import numpy as np

from ..errors import TrcError
from ..outputs import refuse_existing

_SAMPLE = np.dtype("<f4")
SAMPLE_BYTES = _SAMPLE.itemsize
_IEEE_FLOAT = 3
_RIFF_LIMIT_BYTES = 0xFFFF_FFFF
_SEE_DS64 = 0xFFFF_FFFF
_DATE_BYTES = 32


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def wav_header(rate_hz: int, frames: int, date: str, comment: str = "") -> bytes:
    """A header of fixed length. Past 4 GiB it is RF64, whose sizes take the JUNK chunk's place."""
    data_bytes = frames * SAMPLE_BYTES
    form = struct.pack("<HHIIHHH", _IEEE_FLOAT, 1, rate_hz, rate_hz * 4, 4, 32, 0)
    info = b"INFO" + _chunk(b"ICRD", date.encode().ljust(_DATE_BYTES, b"\0"))
    if text := comment.encode():
        info += _chunk(b"ICMT", text + bytes(2 - len(text) % 2))
    sizes = struct.Struct("<QQQI")
    middle = _chunk(b"fmt ", form) + _chunk(b"LIST", info) + b"data"
    riff_bytes = len(b"WAVE" + _chunk(b"JUNK", bytes(sizes.size)) + middle) + 4 + data_bytes
    if riff_bytes <= _RIFF_LIMIT_BYTES:
        kind, first = b"RIFF", _chunk(b"JUNK", bytes(sizes.size))
    else:
        kind, first = b"RF64", _chunk(b"ds64", sizes.pack(riff_bytes, data_bytes, frames, 0))
        riff_bytes = data_bytes = _SEE_DS64
    return (
        kind
        + struct.pack("<I", riff_bytes)
        + b"WAVE"
        + first
        + middle
        + struct.pack("<I", data_bytes)
    )


def is_as_recorded(path: Path, comment: str) -> bool:
    """Whether a Recorder with this comment wrote the file, and nothing has rewritten it since."""
    blank = wav_header(0, 0, "", comment)
    with path.open("rb") as file:
        header = file.read(len(blank))
    if len(header) < len(blank):
        return False
    (rate_hz,) = struct.unpack_from("<I", header, blank.index(b"fmt ") + 12)
    date = header[blank.index(b"ICRD") + 8 :][:_DATE_BYTES].decode(errors="replace")
    (data_bytes,) = struct.unpack("<I", header[-4:])
    try:
        return header == wav_header(rate_hz, data_bytes // SAMPLE_BYTES, date, comment)
    except struct.error:
        return False


def check_target(path: Path, *, force: bool) -> None:
    """Refuse a file that a recording may not go to, before any device is opened."""
    if path.suffix.lower() != ".wav":
        raise TrcError(f"cannot record to {path}: recordings are float WAV, so name it *.wav")
    refuse_existing(path, force)


class Recorder:
    """Writes volts to `path`. Nothing is held back, so a kill loses at most the last block."""

    def __init__(
        self, path: Path, rate_hz: float, *, force: bool = False, comment: str = ""
    ) -> None:
        check_target(path, force=force)
        self.path = path
        self._comment = comment
        self._rate_hz = round(rate_hz)
        self._frames = 0
        self._date = ""
        self._header_bytes = len(self._header())
        try:
            flags = os.O_WRONLY | os.O_CREAT | (os.O_TRUNC if force else os.O_EXCL)
            self._file = os.open(path, flags, 0o666)
        except OSError as error:
            raise TrcError(f"cannot record to {path}: {error.strerror}") from None
        self.write(np.empty(0))

    def set_start(self, start: datetime) -> None:
        """Store the time of the first sample as the file's creation date."""
        self._date = start.isoformat(timespec="milliseconds")

    def write(self, volts: np.ndarray) -> None:
        try:
            self._write_at(self._end_bytes(), volts.astype(_SAMPLE, copy=False).tobytes())
            self._frames += len(volts)
            self._write_at(0, self._header())
        except OSError as error:
            raise TrcError(
                f"cannot record to {self.path}: {error.strerror};"
                f" it holds the first {self._frames / self._rate_hz:.1f} s"
            ) from None

    def close(self) -> None:
        try:
            # A write that failed halfway has left samples that the header does not count.
            if os.fstat(self._file).st_size > self._end_bytes():
                os.ftruncate(self._file, self._end_bytes())
        finally:
            os.close(self._file)

    def _header(self) -> bytes:
        return wav_header(self._rate_hz, self._frames, self._date, self._comment)

    def _end_bytes(self) -> int:
        return self._header_bytes + self._frames * SAMPLE_BYTES

    def _write_at(self, position: int, data: bytes) -> None:
        written = 0
        while written < len(data):
            written += os.pwrite(self._file, data[written:], position + written)
