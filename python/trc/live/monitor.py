# SPDX-License-Identifier: GPL-3.0-or-later
"""From a live input to records that carry their wall-clock time, and events of the input."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..circuits import Bank, Circuit
from .capture import Fault
from .feed import Feed
from .keeper import Keeper

Batches = list[list[SimpleNamespace]]  # the new records of each circuit


class Monitor:
    """Decodes the circuits of an open input.

    A record has a decoder's fields, with `time` (ISO 8601, of its `end`) and `event` (None). A
    fault of the input gives each circuit a record of its own, with the restrictive reading.
    """

    def __init__(self, feed: Feed, circuits: Sequence[Circuit]) -> None:
        self._feed = feed
        self._rate_hz = rate_hz = feed.capture.rate_hz
        self._bank = Bank(circuits, [feed.capture.device.channel], rate_hz, feed.capture.full_scale)
        # An event has every field, since the first record of a CSV names the columns.
        self._restrictive = [
            dict.fromkeys(circuit.field_names(rate_hz)) | dict(circuit.system.family.restrictive)
            for circuit in circuits
        ]
        self._frames = 0

    def run(
        self, on_fault: Callable[[Fault], None] = lambda fault: None, keeper: Keeper | None = None
    ) -> Iterator[Batches]:
        """Go on to the end of the feed."""
        for volts, fault in self._feed:
            if len(volts):
                batches = self._decode(volts)
                yield batches
                if keeper:
                    keeper.push(volts, batches)
            if fault:
                on_fault(fault)
                batches = self._events(fault)
                yield batches
                if keeper:
                    keeper.push(volts[:0], batches)
        if self._feed.is_complete:
            self._bank.finish()

    def _decode(self, volts: np.ndarray) -> Batches:
        self._frames += len(volts)
        batches = self._bank.push(volts[:, np.newaxis])
        ends_s = sorted({record.end for batch in batches for record in batch})
        times = {end_s: self._feed.time(end_s) for end_s in ends_s}
        return [[_stamped(vars(one), times[one.end], None) for one in batch] for batch in batches]

    def _events(self, fault: Fault) -> Batches:
        position_s = self._frames / self._rate_hz
        fields = {"start": position_s, "end": position_s, "reason": f"input-{fault.event}"}
        time = self._feed.time(None if fault.final else position_s)
        return [[_stamped(reading | fields, time, fault.event)] for reading in self._restrictive]


def _stamped(fields: dict[str, Any], time: datetime, event: str | None) -> SimpleNamespace:
    return SimpleNamespace(time=time.isoformat(timespec="milliseconds"), **fields, event=event)
