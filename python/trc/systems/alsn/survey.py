# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for ALSN."""

from __future__ import annotations

from collections.abc import Sequence

from ... import _native
from ...surveying.plan import Fields, Plan, with_asked
from ..definition import System


def plan(system: System, circuits: Sequence[Fields]) -> Plan:
    carriers_hz = with_asked(system.carriers_hz, circuits, "carrier", 0.08)
    timings = system.receiver_keywords()["timings"]
    search = _native.alsn_search(carriers=carriers_hz, timings=timings)
    # A code takes two cycles to change.
    return Plan(
        system,
        search,
        min_duration_s=4,
        bridged_s=3.5,
        carriers_hz=carriers_hz,
        faulty_message="mistimed",
    )
