# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an input several times, even standard input."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np

from ..errors import TrcError
from ..sources import Recording, limits
from ..sources.inlet import STANDARD_INPUT, discard
from .inputs import Source, chosen_blocks


class Replay:
    """The chosen channels of a recording, as often as they are needed.

    A pass ends quietly where the file is cut off, and leaves the error in `failure`.
    """

    def __init__(self, source: Source, recording: Recording, copy: IO[bytes] | None) -> None:
        self.recording = recording
        self.channels = source.channels or (1,)
        self.failure: TrcError | None = None
        self._source = source
        self._copy = copy
        self._frames: int | None = None

    @property
    def duration_s(self) -> float:
        """Of what the first pass has read."""
        return (self._frames or 0) / self.recording.rate

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield blocks of shape (n, channels). The first pass must be read to its end."""
        if self._frames is None:
            yield from self._first_pass()
            return
        done = 0
        for block in self._copied_blocks(self._copy) if self._copy else self._reread_blocks():
            yield block[: self._frames - done]  # a file may still be growing
            done += len(block)
            if done >= self._frames:
                break
            self._source.bar.update("Decoding", done / self._frames)
        self._source.bar.erase()

    def _first_pass(self) -> Iterator[np.ndarray]:
        self._frames = 0
        blocks = chosen_blocks(self._source, self.recording)
        while True:
            try:
                block = next(blocks, None)
            except TrcError as error:
                if not self._frames:
                    raise
                self.failure, block = error, None
            if block is None:
                return
            self._frames += len(block)
            if self._copy:
                _append(self._copy, block)
            yield block

    def _reread_blocks(self) -> Iterator[np.ndarray]:
        with self._source.open() as recording:
            columns = [recording.column_of(channel) for channel in self.channels]
            yield from (block[:, columns] for block in recording.blocks())

    def _copied_blocks(self, copy: IO[bytes]) -> Iterator[np.ndarray]:
        width = len(self.channels)
        copy.seek(0)
        while data := copy.read(4 * width * limits.block_frames(width)):
            yield np.frombuffer(data, np.float32).reshape(-1, width)


def _append(copy: IO[bytes], block: np.ndarray) -> None:
    limits.check_unpacked_size(copy.tell() + block.nbytes)
    try:
        copy.write(block.tobytes())
        copy.flush()
    except OSError as error:
        raise TrcError(
            f"cannot keep a copy of the input in {tempfile.gettempdir()}: {error.strerror};"
            " set TMPDIR to a folder with room"
        ) from error


def is_pipe(source: Source) -> bool:
    return source.path == STANDARD_INPUT or not os.path.isfile(source.path)


@contextmanager
def replayed(source: Source, recording: Recording, *, once: bool = False) -> Iterator[Replay]:
    """Unless it is read only `once`, a pipe's samples are kept in a temporary file.

    The input's failure is raised at the end, since what a cut-off file does hold is worth having.
    """
    with ExitStack() as files:
        copy = None
        if is_pipe(source) and not once:
            copy = tempfile.TemporaryFile()  # noqa: SIM115
            files.callback(discard, copy)
        replay = Replay(source, recording, copy)
        try:
            yield replay
        except TrcError as error:  # which may be no more than a result of the input's end
            if replay.failure is None:
                raise
            raise TrcError(f"{replay.failure}; {error}") from error
    if replay.failure:
        raise replay.failure
