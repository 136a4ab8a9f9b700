# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a result as text."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

from ..systems import Column
from ..writers import make_writer
from .estimates import MIN_EFFECTIVE_SIZE, Estimate

Row = dict[str, Any]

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
    "drops_per_hour": "false drops an hour",
    "availability": "availability",
    "shown_clear": "occupied, shown clear",
}


def table(rows: Sequence[Row], method: str) -> list[str]:
    """Aligned columns, and their legend."""
    names = [name for name in TITLES if name in rows[0]]
    lines = [{name: _cell(name, row[name]) for name in names} for row in rows]
    columns = [
        Column(name, TITLES[name], max(len(TITLES[name]), *(len(line[name]) for line in lines)))
        for name in names
    ]
    text = io.StringIO()
    write = make_writer("table", text, columns)
    for line in lines:
        write(line)

    legend = [f"{rows[0]['trials']} trials a row. In brackets: the 95 % interval."]
    if method == "importance":
        legend.append(
            "n is the effective sample size. A '?' marks one below"
            f" {MIN_EFFECTIVE_SIZE}, where the true value may lie far above the interval."
        )
    return [text.getvalue(), *legend]


def worst_cases(rows: Sequence[Row]) -> list[str]:
    """A paragraph for each row of a search, the worst first."""
    ordered = sorted(rows, key=lambda row: -row["score"])
    failing = sum(row.get("failed_records", 0) > 0 for row in rows)
    verdict = f"Dangerous readings in {failing} of {len(rows)} kinds of input."
    return [*map(_worst_case, ordered), f"{verdict} In brackets: the 95 % interval."]


def _worst_case(row: Row) -> str:
    title = f"{row['interference']}, level {row['level']:g} V"
    tried = (
        f"  Tried:    {row['trials']} inputs, of which {row['failed_trials']} failed"
        f" and {row['left_out_trials']} were left out"
    )
    if "cause" not in row:
        return f"{title}: nothing judged\n{tried}\n"
    reading = f"{row['reading']} at {row['reading_s']:.2f} s"
    if row["failed_records"]:
        verdict = "FAILS"
        reading += f"; {row['failed_records']} of {row['records']} records are dangerous"
    else:
        verdict = "holds"
        figures = (name for name in ("evidence_nats", "margin_nats") if row[name] is not None)
        reasons = [row["reason"]] if row["reason"] else []
        reading += "; " + ", ".join([*reasons, *(f"{name} {row[name]:.1f}" for name in figures)])
    repeated = row["repeated"]
    return (
        f"{title}: {verdict}\n"
        f"  Worst:    {row['cause']}\n"
        f"  Reads:    {reading}\n"
        f"  Repeated: fails on {repeated.events} of {row['repeats']} fresh seeds,"
        f" {_cell('repeated', repeated)}\n"
        f"{tried}\n  {row['simulate']}\n  {row['decode']}\n"
    )


def _cell(name: str, value: Any) -> str:
    def number(x: float | None) -> str:
        if x is None:
            return "-"
        if name.endswith("_s"):
            return f"{x:.2f}"
        if name == "availability":
            return f"{x:.4f}"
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
