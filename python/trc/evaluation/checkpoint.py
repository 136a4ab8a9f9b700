# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps each finished batch in a file, so that an interrupted evaluation goes on from there."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..errors import TrcError
from .build import BUILD

_MARK = b"gr-trc evaluation checkpoint, build "


class Checkpoint:
    """One line a batch: a checksum, the digest of all that the batch depends on, its outcome."""

    def __init__(self, file: BinaryIO, path: str | os.PathLike[str]) -> None:
        self._file, self._path = file, path
        self._offsets: dict[bytes, int] = {}
        header = _MARK + BUILD.encode() + b"\n"
        file.seek(0)
        first = file.readline(len(header))
        if header.startswith(first) and first != header:
            self._append(header[len(first) :])
            return
        if not first.startswith(_MARK):
            raise TrcError(f"{path} exists and is no checkpoint: name another file")
        if first != header:
            raise TrcError(f"{path} was made by another build of gr-trc: name another file")

        offset, line = len(first), first
        for line in file:
            checksum, _, entry = line.rstrip(b"\n").partition(b" ")
            # A line that was cut off or damaged is passed over, and its batch is run again.
            if checksum == b"%08x" % zlib.crc32(entry):
                self._offsets[entry.partition(b" ")[0]] = offset
            offset += len(line)
        if not line.endswith(b"\n"):
            self._append(b"\n")

    def get(self, job: Any) -> Any:
        """The outcome that was kept for `job`, or None."""
        offset = self._offsets.get(_key(job))
        if offset is None:
            return None
        self._file.seek(offset)
        return json.loads(self._file.readline().split(b" ", 2)[2])

    def put(self, job: Any, outcome: Any) -> None:
        entry = _key(job) + b" " + json.dumps(outcome, separators=(",", ":")).encode()
        self._append(b"%08x %s\n" % (zlib.crc32(entry), entry))

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self._file.fileno(), data) :]
        except OSError as error:
            raise TrcError(f"cannot write {self._path}: {error.strerror}") from error


def _key(job: Any) -> bytes:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else vars(value)

    text = json.dumps(job, default=plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32].encode()


@contextlib.contextmanager
def open_checkpoint(path: str | os.PathLike[str]) -> Iterator[Checkpoint]:
    if os.path.exists(path) and not os.path.isfile(path):
        raise TrcError(f"the checkpoint {path} must be an ordinary file")
    try:
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        raise TrcError(f"cannot open the checkpoint {path}: {error.strerror}") from error
    with file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise TrcError(f"another evaluation is using the checkpoint {path}") from error
        yield Checkpoint(file, path)
