# SPDX-License-Identifier: GPL-3.0-or-later
"""What this copy of gr-trc was built with, and so what it can run with."""

from __future__ import annotations

import json
import re
from pathlib import Path

PACKAGES = Path(__file__).parents[1]
PACKAGE = PACKAGES / "gnuradio" / "trc"
BUILD: dict[str, str] = json.loads(Path(__file__).with_name("build.json").read_text())


def numpy_requirement() -> str:
    """pybind11 before 2.12 misreads the arrays of NumPy 2, at times without an error."""
    return "numpy<2" if _numbers(BUILD["pybind11"]) < [2, 12] else "numpy"


def numpy_conflict(version: str) -> str | None:
    if _numbers(version) >= [2] and numpy_requirement() == "numpy<2":
        return f"NumPy is {version}, and GNU Radio and gr-trc were built for NumPy 1"
    return None


def gnuradio_conflict(version: str) -> str | None:
    """GNU Radio keeps its binary interface only within the first three numbers."""
    if _numbers(version)[:3] != _numbers(BUILD["gnuradio"])[:3]:
        return f"GNU Radio is {version}, and gr-trc was built for {BUILD['gnuradio']}"
    return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
