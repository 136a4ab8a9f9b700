# SPDX-License-Identifier: GPL-3.0-or-later
"""Named arrays, as NumPy and MATLAB save them: which are the channels, the time and the rate."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..errors import TrcError
from . import limits
from .columns import Columns, Roles, assign_roles, stored_columns
from .samples import Samples, Settings, full_scale_of, to_unit_range
from .timed import Axis, lay_on_grid
from .units import INTERVAL_KEY, RATE_KEY, Label, base_unit, fold, volts_in

_RATE_NAME = re.compile(rf"(?:\w+_)?(?:{RATE_KEY}|rate|sr|fd)(?:_?hz)?")
_INTERVAL_NAME = re.compile(rf"(?:{INTERVAL_KEY}|ts|interval)(?:_s)?")
_HEAD_ROWS = 2000


@dataclass(frozen=True)
class Variable:
    """An array with time along its rows. A struct's field is named "struct.field"."""

    name: str
    columns: Columns
    stated_label: Label | None = None
    rate_hz: float | None = None

    @property
    def label(self) -> Label:
        if self.columns.count > 1:
            return Label()
        return self.stated_label or Label.parse(self.last_name)

    @property
    def last_name(self) -> str:
        return self.name.rpartition(".")[2]


def matrix_shape(shape: Sequence[int]) -> tuple[int, int] | None:
    """The shape without its axes of length 1, or None if that is no vector or matrix."""
    lengths = [int(length) for length in shape if length != 1]
    if len(lengths) > 2 or min(lengths, default=1) < 1:
        return None
    rows, count = [*lengths, 1, 1][:2]
    return rows, count


def stored_matrix(
    file: IO[bytes], offset: int, dtype: np.dtype, shape: tuple[int, int], by_column: bool
) -> Columns:
    """A stored matrix, turned so that time runs along its longer side."""
    if shape[0] < shape[1]:
        shape, by_column = (shape[1], shape[0]), not by_column
    return stored_columns(file, offset, dtype, shape, by_column)


def samples_of(
    format_name: str, variables: list[Variable], settings: Settings, unread: Sequence[str] = ()
) -> Samples:
    """`unread` describes what else the file holds, which the user may have been after."""
    remark = f"not read: {listed(unread)}. Save samples and their times as plain vectors"
    try:
        samples = _samples_of(format_name, variables, settings)
    except TrcError as error:
        if unread:
            raise TrcError(f"{error}; {remark}") from error
        raise
    if unread and settings.variable is None:
        samples.notes.append(remark)
    return samples


def _samples_of(format_name: str, variables: list[Variable], settings: Settings) -> Samples:
    samples = Samples(format_name, None, 0, None, ())
    chosen = _choose(variables, settings.variable, samples.notes)
    places = [(each, k) for each in chosen for k in range(min(each.columns.count, 10_000))]
    if len(places) > limits.MAX_CHANNELS + 1:
        limits.check_channels(sum(each.columns.count for each in chosen))
    labels = [variable.label for variable, _ in places]
    roles = _roles(chosen, labels, settings.time_column)
    limits.check_channels(len(roles.channels))

    sources = [places[k] for k in roles.channels]
    used = list({variable.name: variable for variable, _ in sources}.values())
    gains = [volts_in(labels[k].unit) or 1.0 for k in roles.channels]

    def read(start: int, stop: int) -> np.ndarray:
        blocks = {each.name: to_unit_range(each.columns.read(start, stop)) for each in used}
        block = np.column_stack([blocks[variable.name][:, k] for variable, k in sources])
        return block if set(gains) == {1.0} else block * gains

    axis = None
    if roles.axis is not None:
        timer, column = places[roles.axis]
        axis = Axis(
            lambda start, stop: timer.columns.read(start, stop)[:, column].real,
            labels[roles.axis].unit,
            roles.axis_is_index,
            float(np.finfo(np.float32).eps) if timer.columns.dtype.str.endswith("f4") else 0.0,
        )
        if not labels[roles.axis].is_time:
            samples.notes.append(f"column {roles.axis + 1} rises steadily: read as the time")
    full_scales = {full_scale_of(each.columns.dtype) for each in used}
    samples.rate_hz = used[0].rate_hz or _stated_rate_hz(variables, used[0])
    samples.channels = len(sources)
    samples.names = [
        f"{v.name}({k + 1})" if v.name and v.columns.count > 1 else v.name for v, k in sources
    ]
    samples.units = [base_unit(labels[k].unit) for k in roles.channels]
    samples.full_scale = full_scales.pop() if len(full_scales) == 1 else None
    samples.is_complex = any(each.columns.dtype.kind == "c" for each in used)
    if samples.is_complex and not all(each.columns.dtype.kind == "c" for each in used):
        raise TrcError("it holds both real and complex arrays: choose one with --variable")
    channels = Columns(chosen[0].columns.rows, len(sources), used[0].columns.dtype, read)
    return lay_on_grid(samples, channels, axis, settings.rate)


def _choose(variables: list[Variable], wanted: str | None, notes: list[str]) -> list[Variable]:
    """The wanted array with its times, or else all the longest arrays."""
    arrays = [each for each in variables if each.columns.rows > 1 or not each.name]
    if not arrays:
        raise TrcError("it holds no vector or matrix of numbers")
    if wanted is None:
        rows = max(each.columns.rows for each in arrays)
        if shorter := [each for each in arrays if each.columns.rows < rows]:
            notes.append(f"shorter arrays are left out (--variable reads one): {_names(shorter)}")
        return [each for each in arrays if each.columns.rows == rows]
    found = next((each for each in arrays if each.name == wanted), None)
    if found is None:
        raise TrcError(f"it has no array {wanted!r}, only: {_names(arrays)}")
    times = [
        each
        for each in arrays
        if each is not found
        and (each.columns.rows, each.columns.count) == (found.columns.rows, 1)
        and each.label.is_time
        and np.all(np.diff(each.columns.read(0, min(_HEAD_ROWS, each.columns.rows))[:, 0]) >= 0)
    ]
    return [*_nearest(times, found)[:1], found]


def _roles(chosen: list[Variable], labels: list[Label], time_column: int | None) -> Roles:
    rows = min(chosen[0].columns.rows, _HEAD_ROWS)
    with np.errstate(all="ignore"):
        head = np.hstack([each.columns.read(0, rows).real.astype(np.float64) for each in chosen])
        is_sampled = all(
            full_scale_of(v.columns.dtype) or v.columns.dtype.kind == "c" or v.rate_hz
            for v in chosen
        )
        if time_column is None and is_sampled and not any(label.is_time for label in labels):
            time_column = 0
        return assign_roles(head, labels, time_column)


def _nearest(candidates: list[Variable], signal: Variable) -> list[Variable]:
    """Those in the signal's own struct, if there are any."""
    struct = signal.name.rpartition(".")[0]
    return [each for each in candidates if each.name.rpartition(".")[0] == struct] or candidates


def _stated_rate_hz(variables: list[Variable], signal: Variable) -> float | None:
    def is_statement(variable: Variable) -> bool:
        name = fold(variable.last_name)
        is_named = _RATE_NAME.fullmatch(name) or _INTERVAL_NAME.fullmatch(name)
        return bool(is_named) and variable.columns.rows == 1

    rates_hz = []
    for variable in _nearest([each for each in variables if is_statement(each)], signal):
        value = float(variable.columns.read(0, 1)[0, 0].real)
        if 0 < value < math.inf:
            rates_hz.append(value if _RATE_NAME.fullmatch(fold(variable.last_name)) else 1 / value)
    if rates_hz and max(rates_hz) <= 1.001 * min(rates_hz):
        return float(f"{rates_hz[0]:.12g}")
    return None


def _names(variables: list[Variable]) -> str:
    return listed([each.name or "one without a name" for each in variables])


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
