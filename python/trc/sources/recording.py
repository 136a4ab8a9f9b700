# SPDX-License-Identifier: GPL-3.0-or-later
"""An open recording, whatever its format."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from ..errors import TrcError
from . import limits
from .baseband import RailVoltage
from .samples import Samples, Settings


@contextmanager
def errors_named(name: str) -> Iterator[None]:
    """Put the recording's name before the message of any error about it."""
    try:
        yield
    except TrcError as error:
        error.args = (f"{name}: {error}",)
        raise


class Recording:
    """Samples in volts, read once from start to end. Use it in a `with` statement.

    Attributes:
        name: the path, or "standard input".
        format: the kind of file and of sample, for people to read.
        rate: samples a second on each channel, in Hz.
        channels: how many there are. A time or index column is none.
        channel_names: what the file calls each, or an empty string.
        channel_units: "V" or "A" where the file says which, or else an empty string.
            Prefixes such as milli are applied to the samples.
        frames: samples on each channel, holes included; None when not known in advance.
        full_scale: the volts at which an integer format clips; None for other formats.
        start: the `datetime` of the first sample, or only its `time` of day; None if not stated.
        notes: what the user should be told, such as holes. More may come while reading.
    """

    def __init__(
        self, name: str, samples: Samples, settings: Settings, resources: ExitStack
    ) -> None:
        self.name = name
        self.format = samples.format
        self.notes = samples.notes
        self.rate = _settle_rate(samples, settings)
        self.channels = samples.channels
        self.channel_names = samples.names or [""] * samples.channels
        self.channel_units = samples.units or [""] * samples.channels
        self.frames = samples.frames
        self.start = samples.start
        self._gain = settings.scale or 1.0
        self.full_scale = samples.full_scale and samples.full_scale * self._gain
        self._samples = samples
        self._resources = resources
        self._is_spent = False

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield float32 arrays of shape (n, channels), which may be read-only.

        A file that is cut off yields all that it holds, and then raises TrcError.
        """
        sample_type = np.complex64 if self._samples.is_complex else np.float32
        with errors_named(self.name):
            if self._is_spent:
                raise TrcError("already read or closed: open it again")
            self._is_spent = True
            for block in self._samples.blocks:
                with np.errstate(over="ignore", invalid="ignore"):
                    scaled = block if self._gain == 1 else block * self._gain
                    volts = scaled.astype(sample_type, copy=False)
                if len(volts):
                    yield volts

    def column_of(self, channel: int) -> int:
        """Where a channel, counted from 1, is in a block. Refuses one that is not there."""
        if channel not in range(1, self.channels + 1):
            raise TrcError(f"{self.name}: there is no channel {channel}; it has {self.channels}")
        return int(channel) - 1

    def close(self) -> None:
        self._is_spent = True
        self._resources.close()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _settle_rate(samples: Samples, settings: Settings) -> float:
    if settings.rate is None:
        if samples.rate_hz is None:
            raise TrcError(f"this {samples.format} file states no sample rate: give --rate")
        limits.check_rate(samples.rate_hz, "its sample rate of")
        return samples.rate_hz
    if samples.rate_hz is not None and not math.isclose(
        samples.rate_hz, settings.rate, rel_tol=1e-6
    ):
        samples.notes.append(
            f"read at the given rate of {settings.rate:.9g} Hz,"
            f" though the file states {samples.rate_hz:.9g} Hz"
        )
    return float(settings.rate)


def as_rail_voltage(samples: Samples, settings: Settings) -> Samples:
    """Turn complex samples into real ones. The result has its own rate, and no clipping level."""
    rate_hz = _settle_rate(samples, settings)
    if samples.center_hz is None:
        raise TrcError(
            "the samples are complex, and their centre frequency is not stated: give --center"
        )
    if samples.tuning and (step_hz := samples.tuning.rounded_to_hz):
        raise TrcError(
            f"only its name states the centre frequency, as {samples.center_hz:.10g} Hz rounded to"
            f" {step_hz:g} Hz, which could put a carrier in another's place: give --center"
        )
    real = replace(samples, rate_hz=rate_hz, is_complex=False, full_scale=None)
    if samples.center_hz == 0:  # nothing was shifted, so the real part is the voltage already
        return replace(real, blocks=(block.real for block in samples.blocks))
    limits.check_complex_rate(rate_hz * samples.channels)
    converters = [RailVoltage(rate_hz, samples.center_hz) for _ in range(samples.channels)]
    return replace(
        real,
        rate_hz=converters[0].output_rate,
        frames=samples.frames and converters[0].output_frames(samples.frames),
        blocks=_converted(samples.blocks, converters),
    )


def _converted(blocks: Iterable[np.ndarray], converters: list[RailVoltage]) -> Iterator[np.ndarray]:
    # A narrow band grows many times over, so it goes in by as much as makes one block.
    growth = converters[0].output_frames(1) + 1
    step = max(limits.block_frames(len(converters)) // growth, 1)
    failure = None
    try:
        for block in blocks:
            for start in range(0, len(block), step):
                columns = zip(converters, block[start : start + step].T, strict=True)
                yield np.column_stack([converter.push(column) for converter, column in columns])
    except TrcError as error:
        failure = error
    yield np.column_stack([converter.flush() for converter in converters])
    if failure:
        raise failure
