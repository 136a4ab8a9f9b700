# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes files so that nothing is lost: not an existing file, and not on a full disk."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from .errors import TrcError

_WAV_MAX_BYTES = 2**32 - 2**12
_SET_ADD_PEAK_CHUNK = 0x1050


def refuse_existing(path: str | os.PathLike[str], force: bool) -> None:
    """Check an output's path before any work is done for it."""
    if os.path.isdir(path):
        raise TrcError(f"{path} is a folder")
    if os.path.isfile(path) and not force:
        raise TrcError(f"{path} exists: give --force to replace it")
    if not Path(path).parent.is_dir():
        raise TrcError(f"cannot write {path}: the folder {Path(path).parent} does not exist")


@contextlib.contextmanager
def new_file(path: str | os.PathLike[str], force: bool = False) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` only once the block has succeeded."""
    refuse_existing(path, force)
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)  # a device or a pipe is written to, never replaced
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(4)}{target.suffix}")
    try:
        draft.touch()
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename not in (None, str(draft)) or isinstance(error, BrokenPipeError):
            raise
        raise TrcError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def set_aside(path: str | os.PathLike[str]) -> Path:
    """Rename a file to the first free name of NAME.old1.EXT, NAME.old2.EXT, ..."""
    target = Path(path).resolve()
    names = (target.with_suffix(f".old{n}{target.suffix}") for n in itertools.count(1))
    return target.rename(next(name for name in names if not os.path.lexists(name)))


def wav_comment(path: str | os.PathLike[str]) -> str:
    """The comment of a sound file; empty for any other file."""
    import soundfile

    try:
        with soundfile.SoundFile(path) as file:
            return file.comment
    except (soundfile.SoundFileError, TypeError):
        return ""


def write_wav(
    path: Path,
    blocks: Iterable[np.ndarray],
    rate: float,
    channels: int = 1,
    frames: int = 0,
    comment: str = "",
) -> None:
    """Write volts as a float WAV. `frames`, if known, is checked against the free space."""
    import soundfile

    if rate != int(rate):
        raise TrcError(f"a WAV file needs a whole number of samples a second, not {rate}")
    size = 4 * channels * frames
    if path.is_file() and size > (free := shutil.disk_usage(path).free):
        raise TrcError(
            f"the output needs {size / 1e6:.1f} MB, and the disk has {free / 1e6:.1f} MB"
        )
    form = "RF64" if size > _WAV_MAX_BYTES else "WAV"
    try:
        with soundfile.SoundFile(path, "w", int(rate), channels, "FLOAT", format=form) as file:
            # The PEAK chunk holds the time of day, so that equal samples would give unequal files.
            soundfile._snd.sf_command(file._file, _SET_ADD_PEAK_CHUNK, soundfile._ffi.NULL, 0)
            if comment:
                file.comment = comment
            for block in blocks:
                file.write(block)
    # soundfile reports a short write by an assertion.
    except (soundfile.SoundFileError, AssertionError) as error:
        raise OSError(f"the disk is full or refuses the file ({error or 'short write'})") from error
