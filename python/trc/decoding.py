# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to records, for every system."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import TrcError
from .systems import System, load_system


def as_volts(samples: ArrayLike) -> np.ndarray:
    """One channel of real samples as float32, or an error that says what is wrong with them."""
    array = np.asarray(samples)
    if array.dtype.kind not in "fiu":
        raise TrcError(f"samples must be real numbers, in volts, not {array.dtype}")
    if array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    if array.ndim != 1:
        raise TrcError(f"samples must be one channel, not an array of shape {array.shape}")
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, dtype=np.float32)


class Decoder:
    """A receiver that is fed piece by piece, in constant memory.

    `system` is a built-in system's name or a definition file. The keywords are the options of
    `trc decode`, in hertz, volts and seconds.
    """

    def __init__(
        self, rate: float, system: str | os.PathLike[str] | System = "trc", **settings: Any
    ) -> None:
        self.system = load_system(system)
        family = self.system.family
        self.system.require_settings(settings)
        keywords = self.system.keywords_for(family.receiver, {**settings, "rate": rate})
        self._receiver = family.receiver(**keywords)
        self._sample_count = 0
        self._has_records = False

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting in force, defaults included."""
        return self._receiver.settings()

    def push(self, samples: ArrayLike) -> list[Any]:
        """Take more samples, in volts, and return the records that they complete."""
        volts = as_volts(samples)
        return self._records(self._receiver.push(volts), volts.size)

    def _push_apart(self, samples: ArrayLike) -> tuple[list[Any], np.ndarray]:
        """For track circuits: the records, and their six components as columns."""
        volts = as_volts(samples)
        pairs = self._receiver.push_apart(volts)
        parts = np.hstack([np.empty((6, 0), np.float32), *(parts for _, parts in pairs)])
        return self._records([fields for fields, _ in pairs], volts.size), parts.T

    def _records(self, rows: list[dict[str, Any]], sample_count: int) -> list[Any]:
        make_record = self.system.family.make_record
        records = [make_record(**fields) for fields in rows]
        self._sample_count += sample_count
        self._has_records |= bool(records)
        return records

    def finish(self) -> None:
        """Mark the end of the input. Raises TrcError if it was too short for any record."""
        if not self._has_records:
            raise TrcError(
                f"the input lasts {self._sample_count / self.settings['rate']:.6g} s, "
                f"which is shorter than one window of {self._receiver.window_s():.6g} s"
            )


def decode(
    samples: ArrayLike,
    rate: float,
    system: str | os.PathLike[str] | System = "trc",
    **settings: Any,
) -> list[Any]:
    """The records of an array of volts: one dataclass for each whole window."""
    decoder = Decoder(rate, system, **settings)
    records = decoder.push(samples)
    decoder.finish()
    return records
