# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded test signals: a system's generator plus interference."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _native
from .errors import TrcError
from .systems import System, load_system
from .systems.definition import setting_names

LONGEST_S = 1e7
MOST_ARRAY_SAMPLES = 2**30
_BLOCK_SAMPLES = 2**16


class Simulator:
    """An endless signal with its interference, the same however it is cut into pieces."""

    def __init__(
        self,
        rate: float,
        system: str | os.PathLike[str] | System = "trc",
        interference: str | None = None,
        **settings: Any,
    ) -> None:
        loaded = load_system(system)
        if interference is not None and interference not in loaded.interference:
            raise TrcError(
                f"system {loaded.name} has no interference {interference!r}; it has: "
                + (", ".join(loaded.interference) or "none")
            )
        given = {name: value for name, value in settings.items() if value is not None}
        given = {**loaded.interference.get(interference or "", {}), **given, "rate": rate}
        natives = (loaded.family.generator, _native.Interference)
        if unknown := set(given).difference(*map(setting_names, natives)):
            raise TrcError(f"the simulator of {loaded.name} has no setting {min(unknown)!r}")

        self.rate = rate
        self._signal, self._interference = (
            native(
                **loaded.keywords_for(
                    native, {name: given[name] for name in setting_names(native) & set(given)}
                )
            )
            for native in natives
        )

    def generate(self, count: int) -> np.ndarray:
        """The next `count` samples, in volts."""
        return self._signal.generate(count) + self._interference.generate(count)

    def sample_count(self, duration_s: float) -> int:
        if not 1 / self.rate <= duration_s <= LONGEST_S:
            raise TrcError(f"duration must be from one sample to {LONGEST_S:g} s, not {duration_s}")
        return round(duration_s * self.rate)

    def blocks(self, duration_s: float) -> Iterator[np.ndarray]:
        """The next `duration_s` seconds, in constant memory."""
        total = self.sample_count(duration_s)
        return (
            self.generate(min(_BLOCK_SAMPLES, total - done))
            for done in range(0, total, _BLOCK_SAMPLES)
        )


def simulate(
    duration: float,
    rate: float = 5000,
    system: str | os.PathLike[str] | System = "trc",
    **settings: Any,
) -> np.ndarray:
    """`duration` seconds of volts. The keywords are the options of `trc simulate`."""
    simulator = Simulator(rate, system, **settings)
    count = simulator.sample_count(duration)
    if count > MOST_ARRAY_SAMPLES:
        raise TrcError(
            f"an array may have at most {MOST_ARRAY_SAMPLES} samples; `trc simulate` writes more"
        )
    return simulator.generate(count)
