# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the records of one or several circuits as one stream."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TextIO

from ..circuits import NOT_RECEIVED, Circuit
from ..systems import Column
from ..writers import TIME_COLUMNS, make_writer

_NO_STATE_YET = object()
_LEVEL_COLUMNS = (Column("level", "level V", 8, ".3g"), Column("level_source", "level from", 10))
# What the families have in common.
_MIXED_COLUMNS = (
    Column("reading", "reading", 10),
    Column("amplitude", "signal V", 9, ".4g"),
    Column("reason", "reason", 16),
)


class Printer:
    """With `is_labelled`, each record says which circuit it is of, and where its level is from."""

    def __init__(
        self,
        form: str,
        stream: TextIO,
        circuits: Sequence[Circuit],
        rate: float,
        is_labelled: bool,
        only_events: bool,
        time_columns: Sequence[Column] = TIME_COLUMNS,
    ) -> None:
        self._only_events = only_events
        self._is_table = form == "table"
        self._circuits = circuits
        self.ends_s = [0.0] * len(circuits)  # of each circuit's last record, printed or not
        self._states: list[object] = [_NO_STATE_YET] * len(circuits)
        self._labels = [circuit.labels() if is_labelled else {} for circuit in circuits]

        is_mixed = len({circuit.system.family.name for circuit in circuits}) > 1
        columns = _MIXED_COLUMNS if is_mixed else circuits[0].system.family.columns
        if any(circuit.is_occupancy_unknown for circuit in circuits):
            worded = ("reading", circuits[0].system.family.state_field)
            columns = tuple(
                replace(column, width=len(NOT_RECEIVED)) if column.field in worded else column
                for column in columns
            )
        if is_labelled and self._is_table:
            columns = (*_label_columns(circuits), *columns)
            for labels, circuit in zip(self._labels, circuits, strict=True):
                labels["circuit"] = circuit.name
        columns = tuple(_with_rms(columns, circuits[0].unit))
        if is_mixed and form == "csv":  # whose first record names the columns
            empty = {name: None for circuit in circuits for name in circuit.field_names(rate)}
            self._labels = [labels | empty for labels in self._labels]
        self._write = make_writer(form, stream, (*time_columns, *columns))

    def print(self, batches: Sequence[Sequence[Any]]) -> None:
        """Print each circuit's new records, all in the order of their ends."""
        for index, batch in enumerate(batches):
            if batch:
                self.ends_s[index] = batch[-1].end
        if not self._labels[0] and not self._only_events and not self._is_table:
            for record in batches[0]:
                self._write(vars(record))
            return
        rows = [(record, index) for index, batch in enumerate(batches) for record in batch]
        for record, index in sorted(rows, key=lambda row: row[0].end):
            circuit = self._circuits[index]
            state_field = circuit.system.family.state_field
            state = getattr(record, state_field)
            # A track circuit may carry a code as well.
            shown = (state, getattr(record, "indication", None))
            is_event = shown != self._states[index] or getattr(record, "event", None)
            if is_event or not self._only_events:
                fields = self._labels[index] | vars(record)
                if self._is_table:
                    fields["reading"] = fields[state_field] = circuit.in_words(state)
                    if fields.get("amplitude") is not None:
                        fields["rms"] = fields["amplitude"] * circuit.system.family.rms_over_peak
                self._write(fields)
            self._states[index] = shown


def _with_rms(columns: Iterable[Column], unit: str) -> Iterator[Column]:
    """In the user's unit, and with the signal's rms beside its peak."""
    for column in columns:
        shown = [column]
        if column.field == "amplitude":
            shown.append(replace(column, field="rms", title="rms V"))
        for each in shown:
            title = re.sub(r" V$", lambda _: f" {unit}", each.title)
            yield replace(each, title=title, width=max(each.width, len(title)))


def _label_columns(circuits: Sequence[Circuit]) -> list[Column]:
    columns = [Column("circuit", "circuit", max(7, *(len(circuit.name) for circuit in circuits)))]
    if len({circuit.channel for circuit in circuits}) > 1:
        columns.insert(0, Column("channel", "channel", 7, "d"))
    if any(circuit.is_level_measured for circuit in circuits):
        columns += _LEVEL_COLUMNS
    return columns
