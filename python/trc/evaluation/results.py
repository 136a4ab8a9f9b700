# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of an evaluation, as data, JSON, a table or a plot."""

from __future__ import annotations

import dataclasses
import json
import os
from dataclasses import dataclass
from typing import Any

from . import tables


@dataclass(frozen=True)
class Result:
    """`rows` has a dict for each point of the grid; docs/evaluation.md explains their fields."""

    study: str
    method: str
    system: str
    family: str
    seed: int
    version: str
    settings: dict[str, Any]
    rows: list[dict[str, Any]]
    notes: list[str]

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self), indent=1, allow_nan=False) + "\n"

    def table(self) -> str:
        """Aligned text, with the notes that belong to it."""
        is_search = self.study == "search"
        lines = tables.worst_cases(self.rows) if is_search else tables.table(self.rows, self.method)
        return "\n".join([*lines, *self.notes]) + "\n"

    def plot(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write a PNG, SVG or PDF file, as its name says."""
        from .plots import write_plot  # Matplotlib is slow to load.

        write_plot(self.study, self.method, self.system, self.family, self.rows, path, force)
