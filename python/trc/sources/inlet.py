# SPDX-License-Identifier: GPL-3.0-or-later
"""The bytes of a recording, from a file or from a pipe."""

from __future__ import annotations

import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from ..errors import TrcError
from . import limits

STANDARD_INPUT = "-"
_HEAD_BYTES = 4096
_COPY_BYTES = 1 << 20


class _Replayed(io.RawIOBase):
    """A pipe with the bytes already taken from it put back in front."""

    def __init__(self, head: bytes, pipe: Any) -> None:
        self._head = io.BytesIO(head)
        self._pipe = pipe

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._head.readinto(buffer):
            return count
        data = self._pipe.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Inlet:
    """An open input: its `stream`, its first bytes as `head`, and its `size` unless a pipe.

    `on_scan` is told the share done while a reader goes through the input ahead of time.
    """

    def __init__(
        self, path: str, resources: ExitStack, on_scan: Callable[[float], None] | None = None
    ) -> None:
        self.path = Path(path)
        self.resources = resources
        self.on_scan = on_scan or (lambda share: None)
        self._unpacked_bytes = 0
        if path == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
            raise TrcError("nothing is piped in")
        target = sys.stdin.fileno() if path == STANDARD_INPUT else path
        file = open(target, "rb", closefd=path != STANDARD_INPUT)  # noqa: SIM115
        resources.enter_context(file)
        status = os.fstat(file.fileno())
        is_whole_file = stat.S_ISREG(status.st_mode) and file.tell() == 0
        self.head = file.read(_HEAD_BYTES)
        self.size = status.st_size if is_whole_file else None
        self.stream: IO[bytes] = file
        if is_whole_file:
            file.seek(0)
        else:
            self.stream = io.BufferedReader(_Replayed(self.head, file))

    def put_back(self, data: bytes) -> None:
        """Have `stream` give again the bytes that were just read from it."""
        if self.size is None:
            self.stream = io.BufferedReader(_Replayed(data, self.stream))
        else:
            self.stream.seek(-len(data), os.SEEK_CUR)

    def make_seekable(self) -> int:
        """Give the size, once a pipe is copied to a file for a format not read in order."""
        if self.size is None:
            self.stream = self.unpack(pieces_of(self.stream))
            self.size = self._unpacked_bytes
        return self.size

    def unpack(self, pieces: Iterable[bytes], file: IO[bytes] | None = None) -> IO[bytes]:
        """Add the pieces to a temporary file, and return it positioned at the first of them."""
        if file is None:
            file = self.temporary_file()
        start = file.seek(0, os.SEEK_END)
        for piece in pieces:
            self._unpacked_bytes += len(piece)
            limits.check_unpacked_size(self._unpacked_bytes)
            try:
                file.write(piece)
                file.flush()
            except OSError as error:
                raise TrcError(
                    f"cannot unpack into {tempfile.gettempdir()}: {error.strerror};"
                    " set TMPDIR to a folder with room"
                ) from error
        file.seek(start)
        return file

    def temporary_file(self) -> IO[bytes]:
        file = tempfile.SpooledTemporaryFile(_COPY_BYTES)  # noqa: SIM115
        self.resources.callback(discard, file)
        return file


def discard(file: IO[bytes]) -> None:
    try:
        file.close()
    except OSError:  # closing retries a write that a full disk refused, which is reported already
        return


def pieces_of(stream: IO[bytes]) -> Iterable[bytes]:
    return iter(lambda: stream.read(_COPY_BYTES), b"")
