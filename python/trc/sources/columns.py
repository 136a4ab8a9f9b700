# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers in rows and columns, on disk: which column is the time, and which are channels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..errors import TrcError
from .samples import CutOff
from .units import Label

# Without a telling name, this many rows must rise before a ragged column is taken for time.
_MIN_RISING_ROWS = 50


@dataclass(frozen=True)
class Columns:
    """A table that is never in memory whole. `read(start, stop)` gives those rows."""

    rows: int
    count: int
    dtype: np.dtype
    read: Callable[[int, int], np.ndarray]


def stored_columns(
    file: IO[bytes], offset: int, dtype: np.dtype, shape: tuple[int, int], by_column: bool = False
) -> Columns:
    """An array in a file, stored row after row or column after column."""
    rows, count = shape

    def values(first: int, length: int) -> np.ndarray:
        file.seek(offset + first * dtype.itemsize)
        data = file.read(length * dtype.itemsize)
        if len(data) < length * dtype.itemsize:
            raise CutOff("it ends within an array")
        return np.frombuffer(data, dtype)

    def read(start: int, stop: int) -> np.ndarray:
        length = min(stop, rows) - start
        if by_column:
            return np.column_stack([values(k * rows + start, length) for k in range(count)])
        return values(start * count, length * count).reshape(length, count)

    return Columns(rows, count, dtype, read)


@dataclass(frozen=True)
class Roles:
    """The column that orders the rows, if any, and the channels. The rest repeat the time."""

    axis: int | None
    channels: list[int]
    axis_is_index: bool = False


def assign_roles(
    head: np.ndarray, labels: Sequence[Label], chosen: int | None, *, has_clock: bool = False
) -> Roles:
    """Judge the columns by their labels and first rows.

    `chosen` is the user's time column counted from 1, or 0 for none. With `has_clock`, the table
    has dates and times beside these columns.
    """
    every = range(len(labels))
    if chosen == 0:
        return Roles(None, list(every))
    if chosen is not None and chosen > len(labels):
        raise TrcError(f"--time-column {chosen}: there are only {len(labels)} columns of numbers")
    values = [column[np.isfinite(column)] for column in head.T]
    if chosen is None and len(labels) == 1 and not (labels[0].is_time and _rises(values[0])):
        return Roles(None, [0])
    indices = [k for k in every if _is_index(values[k], labels[k], k in (0, len(labels) - 1))]
    times = [k for k in every if k not in indices and _is_named_time(values[k], labels[k])]
    if chosen is not None:
        times.insert(0, chosen - 1)
    elif not times and not has_clock:
        others = [k for k in every if k not in indices]
        # Beside an index, the last column left is the signal, however straight it runs.
        if len(others) > 1:
            times = [k for k in others if _runs_like_time(values[k], labels[k], k == 0)][:1]
    if times:
        times += [k for k in every if np.array_equal(values[k], values[times[0]]) and k > times[0]
                  and not labels[k].is_channel and len(labels) > 2]  # fmt: skip
    # Beside a clock, any further column of time is no signal, even one that starts again.
    fractions = [k for k in every if has_clock and labels[k].is_time and k not in times]
    channels = [k for k in every if k not in {*indices, *times, *fractions}]
    if not channels and indices and not labels[indices[-1]].is_index and len(labels) > 1:
        channels = [indices.pop()]
    if not channels:
        raise TrcError("it has a time or index column, and no column of samples")
    if times and (chosen or not has_clock or _rises(values[times[0]], strictly=True)):
        return Roles(times[0], channels)
    if indices and not has_clock:
        return Roles(indices[0], channels, axis_is_index=True)
    return Roles(None, channels)


def _rises(values: np.ndarray, strictly: bool = False) -> bool:
    steps = np.diff(values)
    return len(steps) > 0 and bool(np.all(steps > 0 if strictly else steps >= 0) and steps.any())


def _is_index(values: np.ndarray, label: Label, is_outermost: bool) -> bool:
    if label.is_channel or len(values) < 2 or np.any(values % 1):
        return False
    counts = np.mean(np.diff(values) == 1) >= 0.8
    if label.is_index:
        return bool(counts) or _rises(values, strictly=True)
    return bool(counts) and _rises(values) and is_outermost and not (label.is_time and label.unit)


def _is_named_time(values: np.ndarray, label: Label) -> bool:
    if not label.is_time:
        return False
    # "x" and "t" also name signals, so they must rise. A jump back is refused later, by row.
    steps = np.diff(values)
    mostly_rises = len(steps) > 0 and np.mean(steps >= 0) >= 0.9 and steps.any()
    return bool(mostly_rises) or len(label.name) > 2


def _runs_like_time(values: np.ndarray, label: Label, is_first: bool) -> bool:
    steps = np.diff(values)
    if label.is_channel or len(steps) == 0 or (len(steps) == 1 and not is_first):
        return False
    typical = np.median(steps)
    is_even = typical > 0 and np.mean(np.abs(steps - typical) <= 0.05 * typical) >= 0.8
    if is_even and (is_first or _rises(values, strictly=True)):
        return True
    is_long = len(values) >= _MIN_RISING_ROWS and np.count_nonzero(steps) >= 3
    return is_first and is_long and _rises(values)
