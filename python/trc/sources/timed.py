# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows that carry their own time, laid on an even grid of samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import TrcError
from . import limits
from .columns import Columns
from .holes import Holes, missing_blocks
from .samples import Samples
from .timebase import StoppedClock, TimeBase
from .units import seconds_in

# Between uneven times, a step this many times the usual one is a hole and is not bridged.
_UNEVEN_HOLE_STEPS = 10


@dataclass(frozen=True)
class Axis:
    """A column of times or of indices. `unit` is as the file writes it, and may be empty."""

    read: Callable[[int, int], np.ndarray]
    unit: str = ""
    is_index: bool = False
    relative_resolution: float = 0.0


def lay_on_grid(
    samples: Samples, channels: Columns, axis: Axis | None, given_rate_hz: float | None
) -> Samples:
    """Complete `samples`, whose rate is so far the header's, with rate, length and blocks."""
    size = limits.block_frames(channels.count)
    if axis is None or channels.rows < 2:
        starts = range(0, channels.rows, size)
        blocks = (channels.read(start, min(start + size, channels.rows)) for start in starts)
        return replace(samples, frames=channels.rows, blocks=blocks)

    unit_s = seconds_in(axis.unit)
    known_hz = given_rate_hz or samples.rate_hz
    stated_step = 1 / known_hz / (unit_s or 1) if known_hz and not axis.is_index else None
    try:
        base = TimeBase(
            axis.read,
            channels.rows,
            stated_step=1.0 if axis.is_index else stated_step,
            relative_resolution=axis.relative_resolution,
        )
    except StoppedClock as error:
        if not known_hz:
            raise TrcError(f"{error}, so it gives no sample rate: give --rate") from error
        samples.notes.append(f"{error}, so a hole would go unseen")
        return lay_on_grid(samples, channels, None, given_rate_hz)
    if unit_s is None and not axis.is_index:
        unit_s = _implied_unit_s(samples, base, axis, given_rate_hz)
    if not base.is_measurable:  # the clock hardly ticked, so it tells of neither rate nor holes
        return lay_on_grid(samples, channels, None, given_rate_hz)
    if not base.is_even:
        return _interpolated(samples, channels, axis, base, unit_s, given_rate_hz)
    if unit_s is not None:
        samples.rate_hz = _measured_rate_hz(samples, base, unit_s, given_rate_hz)
    elif axis.is_index and samples.rate_hz and round(base.step) > 1:
        samples.rate_hz /= round(base.step)  # every nth sample was exported
    holes = base.holes()
    if rate_hz := given_rate_hz or samples.rate_hz:
        samples.notes += holes.notes(rate_hz)
    return replace(samples, frames=channels.rows + holes.frames, blocks=_filled(channels, base))


def _implied_unit_s(
    samples: Samples, base: TimeBase, axis: Axis, given_rate_hz: float | None
) -> float | None:
    """The unit of times that have none: what agrees with a known rate, or else seconds."""
    known_hz = samples.rate_hz or given_rate_hz
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if known_hz and math.isclose(base.step * unit_s * known_hz, 1, rel_tol=0.01):
            return unit_s
    if axis.unit or base.is_whole_numbers:  # ticks of some clock, which could be of any length
        if known_hz:
            return None
        unit = f"the unknown unit {axis.unit!r}" if axis.unit else "whole numbers without a unit"
        raise TrcError(f"its times are in {unit}, so the sample rate is unknown: give --rate")
    samples.notes.append("the times have no unit: read as seconds")
    return 1.0


def _measured_rate_hz(
    samples: Samples, base: TimeBase, unit_s: float, given_rate_hz: float | None
) -> float:
    """The stated rate if the times bear it out, or else the roundest one that they allow."""
    measured_hz = 1 / base.step / unit_s
    stated = [rate_hz for rate_hz in (given_rate_hz, samples.rate_hz) if rate_hz]
    rounded = [float(f"{measured_hz:.{digits}g}") for digits in range(1, 13)]
    agreeing = (hz for hz in stated + rounded if abs(hz / measured_hz - 1) <= base.uncertainty)
    rate_hz = next(agreeing, measured_hz)
    if samples.rate_hz and not math.isclose(samples.rate_hz, rate_hz, rel_tol=0.01):
        samples.notes.append(
            f"the header states {samples.rate_hz:.9g} Hz, but the times give {rate_hz:.9g} Hz"
            " and are followed"
        )
    return rate_hz


def _filled(channels: Columns, base: TimeBase) -> Iterator[np.ndarray]:
    for start, steps, is_hole in base.chunks(limits.block_frames(channels.count)):
        block = channels.read(start, start + len(steps))
        done = 0
        for row in np.flatnonzero(is_hole):
            yield block[done:row]
            yield from missing_blocks(base.missing(steps[row]), channels.count)
            done = row
        yield block[done:]


def _interpolated(
    samples: Samples,
    channels: Columns,
    axis: Axis,
    base: TimeBase,
    unit_s: float | None,
    rate_hz: float | None,
) -> Samples:
    if unit_s is None:
        raise TrcError("its time or index column steps unevenly, and has no known unit")
    usual_hz = 1 / base.usual_step / unit_s
    if rate_hz is None:
        raise TrcError(
            f"its time steps are uneven (typically {base.usual_step * unit_s:.3g} s), so it has no"
            f" sample rate: give --rate, of {float(f'{usual_hz:.2g}'):.9g} Hz or more, to"
            " interpolate it"
        )
    frames_per_unit = unit_s * rate_hz
    origin = float(axis.read(0, 1)[0])
    longest_step = max(_UNEVEN_HOLE_STEPS * base.usual_step * frames_per_unit, 2)
    size = limits.block_frames(channels.count)

    def stretches() -> Iterator[tuple[int, np.ndarray]]:
        """Each first row, and the place of it and the next rows in frames. They overlap by one."""
        for start in range(0, channels.rows - 1, size):
            times = axis.read(start, min(start + size + 1, channels.rows)).astype(np.float64)
            yield start, (times - origin) * frames_per_unit

    holes = Holes()
    frames = 0
    for _, places in stretches():
        for row in np.flatnonzero(np.diff(places) > longest_step):
            first = math.floor(places[row]) + 1
            holes.add(first - holes.frames, math.ceil(places[row + 1]) - first)
        frames = math.floor(places[-1]) + 1
    if frames > channels.rows + limits.MAX_HOLE_FRAMES:
        raise TrcError(f"interpolating would add over {limits.MAX_HOLE_FRAMES:,} samples")

    def blocks() -> Iterator[np.ndarray]:
        done = 0
        for start, places in stretches():
            values = channels.read(start, start + len(places))
            end = math.floor(places[-1]) + 1
            for first in range(done, end, size):
                wanted = np.arange(first, min(first + size, end))
                yield _between(places, values, wanted, longest_step)
            done = end

    samples.notes.append(f"the time steps are uneven: interpolated to {rate_hz:.9g} Hz")
    if rate_hz < 0.9 * usual_hz:
        samples.notes.append(
            f"the rows come at about {usual_hz:.3g} Hz, and whatever they hold above"
            f" {rate_hz / 2:.9g} Hz now appears below it: a higher --rate is safer"
        )
    samples.notes += holes.notes(rate_hz)
    return replace(samples, rate_hz=rate_hz, frames=frames, blocks=blocks())


def _between(
    places: np.ndarray, values: np.ndarray, wanted: np.ndarray, longest_step: float
) -> np.ndarray:
    block = np.column_stack([np.interp(wanted, places, column) for column in values.T])
    after = np.clip(np.searchsorted(places, wanted), 1, len(places) - 1)
    is_inside = (places[after - 1] < wanted) & (wanted < places[after])
    block[is_inside & (places[after] - places[after - 1] > longest_step)] = np.nan
    return block
