# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz files. Nothing is unpickled, and no array is loaded whole."""

from __future__ import annotations

import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from ..errors import TrcError
from . import limits
from .arrays import Variable, matrix_shape, samples_of, stored_matrix
from .columns import Columns
from .inlet import Inlet, pieces_of
from .samples import CutOff, Samples, Settings

SIGNATURE = b"\x93NUMPY"


class _NoSamples(TrcError):
    """A valid array, but not of samples."""

    def __init__(self, dtype: np.dtype, shape: tuple[int, ...]) -> None:
        self.array = f"an array of {dtype} and shape {shape}"
        self.may_hold_samples = dtype.kind not in "USb" and 0 not in shape
        super().__init__(f"it holds {self.array}, not a vector or matrix of numbers")


def open_numpy(inlet: Inlet, settings: Settings) -> Samples:
    inlet.make_seekable()
    if not inlet.head.startswith(SIGNATURE):
        unread: list[str] = []
        return samples_of("NumPy archive", list(_archived(inlet, unread)), settings, unread)
    columns, stated_rows = _read_array(inlet.stream)
    samples = samples_of(f"NumPy {columns.dtype.name}", [Variable("", columns)], settings)
    if columns.rows < stated_rows:
        detail = f"it holds {columns.rows} of the {stated_rows} rows that its header states"
        samples.fail_at_end(CutOff(detail))
    return samples


def _archived(inlet: Inlet, unread: list[str]) -> Iterator[Variable]:
    unpacked = inlet.temporary_file()
    try:
        with zipfile.ZipFile(inlet.stream) as archive:
            members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
            limits.check_unpacked_size(sum(each.file_size for each in members))
            for member in members:
                with archive.open(member) as packed:
                    inlet.unpack(pieces_of(packed), unpacked)
                name = member.filename.removesuffix(".npy")
                try:
                    yield Variable(name, _read_array(unpacked)[0])
                except _NoSamples as error:
                    unread += [f"{name}, {error.array}"] if error.may_hold_samples else []
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise TrcError(f"the .npz archive is damaged or cut off: {error}") from error


def _read_array(file: IO[bytes]) -> tuple[Columns, int]:
    """The rows that the file holds from here on, and how many its header states."""
    npy = np.lib.format
    try:
        major, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        stated_shape, by_column, dtype = read_header(file)
    except (ValueError, TypeError, SyntaxError, MemoryError, tokenize.TokenError) as error:
        raise TrcError("its .npy header is damaged or cut off") from error
    shape = matrix_shape(stated_shape)
    if dtype.kind not in "iufc" or shape is None:
        raise _NoSamples(dtype, stated_shape)
    offset = file.tell()
    columns = stored_matrix(file, offset, dtype, shape, by_column)
    held_values = (file.seek(0, 2) - offset) // dtype.itemsize
    if by_column != (shape[0] < shape[1]):  # one channel after another: the last is the shortest
        held_rows = held_values - (columns.count - 1) * columns.rows
    else:
        held_rows = held_values // columns.count
    if held_rows < 1:
        raise CutOff("it holds no whole row of its array")
    return replace(columns, rows=min(columns.rows, held_rows)), columns.rows
