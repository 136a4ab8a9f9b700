"""An open recording, whatever its format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Recording:
    """Samples in volts, read once from start to end. Use it in a `with` statement."""

    name: str
    format: str
    rate: float
    channels: int
    frames: int | None
    full_scale: float | None
    _blocks: Iterable[np.ndarray] = field(repr=False)
    _resources: ExitStack = field(repr=False)

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield float32 arrays of shape (n, channels)."""
        yield from self._blocks

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Recording:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
