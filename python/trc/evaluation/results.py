# SPDX-License-Identifier: GPL-3.0-or-later
"""The result of an evaluation, as data, JSON, a table or a plot."""

from __future__ import annotations

import dataclasses
import io
import json
import os
from dataclasses import dataclass
from typing import Any

from ..systems import Column
from ..writers import make_writer
from .estimates import LEAST_EFFECTIVE_SIZE, Estimate

TITLES = {
    "interference": "interference",
    "noise": "noise V",
    "level": "level V",
    "receiver": "receiver",
    "false_clear": "false clear",
    "false_occupied": "false occupied",
    "too_permissive": "too permissive",
    "error": "mean error",
    "fair_bound": "fair bound",
    "bound": "eq. (12)",
    "failures_per_hour": "false clears an hour",
    "target_per_hour": "target",
    "run_s": "typical run s",
    "pick_up_median_s": "pick-up s: median",
    "pick_up_95_s": "95 %",
    "pick_up_longest_s": "longest",
    "release_median_s": "release s: median",
    "release_longest_s": "longest",
    "never_clear": "never clear",
}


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
        names = [name for name in TITLES if name in self.rows[0]]
        lines = [{name: _cell(name, row[name]) for name in names} for row in self.rows]
        columns = [
            Column(name, TITLES[name], max(len(TITLES[name]), *(len(line[name]) for line in lines)))
            for name in names
        ]
        text = io.StringIO()
        write = make_writer("table", text, columns)
        for line in lines:
            write(line)

        legend = [f"{self.rows[0]['trials']} trials a row. In brackets: the 95 % interval."]
        if self.method == "importance":
            legend.append(
                "n is the effective sample size. A '?' marks one below"
                f" {LEAST_EFFECTIVE_SIZE}, where the true value may lie far above the interval."
            )
        return "\n".join([text.getvalue(), *legend, *self.notes]) + "\n"

    def plot(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write a PNG, SVG or PDF file, as its name says."""
        from .plots import write_plot

        write_plot(self, path, force)


def _cell(name: str, value: Any) -> str:
    def number(x: float | None) -> str:
        if x is None:
            return "-"
        if name.endswith("_s"):
            return f"{x:.2f}"
        return f"{x:.1e}" if 0 < x < 1e-3 else f"{x:.{2 if x < 0.1 else 3}g}"

    if isinstance(value, str):
        return value
    if name in ("noise", "level"):
        return f"{value:g}"
    if not isinstance(value, Estimate):
        return number(value)
    if name == "error":
        return number(value.value) + "?" * value.is_rough
    text = f"{number(value.value)} [{number(value.low)}, {number(value.high)}]"
    if value.effective_size is not None:
        text += f" n={value.effective_size:.0f}" + "?" * value.is_rough
    return text
