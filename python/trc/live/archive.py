# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder of recordings under a limit of size, in which only its own files are ever deleted.

A file is its own if the header is just as it was written, with the folder's random mark and the
file's present name. So one that was renamed, brought in, edited or made read-only is left alone.
"""

from __future__ import annotations

import contextlib
import fcntl
import itertools
import os
import re
import secrets
import stat
from collections.abc import Callable, Collection
from pathlib import Path

from ..errors import TrcError
from .recorder import Recorder, is_as_recorded

_MARK_FILE = ".trc-keep"
_MARK = re.compile(rb"[0-9a-f]{16}\n")


class Archive:
    """`on_deletion` is told of each file that makes way."""

    def __init__(
        self, folder: Path, limit_bytes: int, on_deletion: Callable[[Path], None] = lambda _: None
    ) -> None:
        self.folder, self.limit_bytes = folder, limit_bytes
        self._on_deletion = on_deletion
        self._lock = -1
        try:
            self._mark = self._claim()
            self._used_bytes = sum(self._own_files().values())
        except (OSError, TrcError) as error:
            self.close()
            cause = error.strerror if isinstance(error, OSError) else error
            raise TrcError(f"cannot keep recordings in {folder}: {cause}") from None

    def create(self, stem: str, rate_hz: float) -> Recorder:
        """A new file. Reserve its room first."""
        names = (f"{stem}{f'_{n}' * (n > 1)}.wav" for n in itertools.count(1))
        name = next(name for name in names if not os.path.lexists(self.folder / name))
        return Recorder(self.folder / name, rate_hz, comment=self._comment(name))

    def reserve(self, size_bytes: int, spared: Collection[Path]) -> bool:
        """Delete the oldest files until there is room for so much more; whether there is."""
        if self._used_bytes + size_bytes > self.limit_bytes:
            try:
                self._make_room(size_bytes, spared)
            except OSError as error:
                raise TrcError(f"cannot make room in {self.folder}: {error.strerror}") from None
        if fits := self._used_bytes + size_bytes <= self.limit_bytes:
            self._used_bytes += size_bytes
        return fits

    def close(self) -> None:
        if self._lock >= 0:
            os.close(self._lock)
        self._lock = -1

    def _claim(self) -> str:
        if self.folder.exists() and not self.folder.is_dir():
            raise TrcError("it is not a folder")
        self.folder.mkdir(exist_ok=True)
        if not os.access(self.folder, os.W_OK):
            raise TrcError("it is read-only")
        flags = os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW
        self._lock = os.open(self.folder / _MARK_FILE, flags, 0o666)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise TrcError("another run is using it") from None
        if not (mark := os.pread(self._lock, 64, 0)):
            mark = f"{secrets.token_hex(8)}\n".encode()
            os.write(self._lock, mark)
            os.fsync(self._lock)
        if not _MARK.fullmatch(mark):
            raise TrcError(f"its {_MARK_FILE} is damaged; without that, its files are left alone")
        return mark.decode().strip()

    def _comment(self, name: str) -> str:
        return f"Kept by trc listen as {name} in folder {self._mark}"

    def _own_files(self) -> dict[Path, int]:
        """With their sizes, the oldest first."""
        found = []
        for path in self.folder.glob("*.wav"):
            with contextlib.suppress(OSError):  # it is gone, or not ours to read
                status = path.lstat()
                is_plain = stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IWUSR
                if is_plain and is_as_recorded(path, self._comment(path.name)):
                    found.append((status.st_mtime_ns, path, status.st_size))
        return {path: size_bytes for _, path, size_bytes in sorted(found)}

    def _make_room(self, size_bytes: int, spared: Collection[Path]) -> None:
        files = self._own_files()  # anew, since the user may have taken some away
        self._used_bytes = sum(files.values())
        for path, file_bytes in files.items():
            if self._used_bytes + size_bytes > self.limit_bytes and path not in spared:
                path.unlink(missing_ok=True)
                self._used_bytes -= file_bytes
                self._on_deletion(path)
