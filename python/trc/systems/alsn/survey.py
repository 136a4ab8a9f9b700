# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for ALSN."""

from __future__ import annotations

from collections.abc import Sequence

from ... import _native
from ...surveying.plan import Fields, Nominal, Plan, with_asked
from ..definition import System

# Past these, the receiver refuses a code.
_CARRIER_TOLERANCE_HZ = 2
_CYCLE_TOLERANCE = 0.06


def plan(system: System, circuits: Sequence[Fields]) -> Plan:
    carriers_hz = with_asked(system.carriers_hz, circuits, "carrier", 0.08)
    timings = system.receiver_keywords()["timings"]
    search = _native.alsn_search(carriers=carriers_hz, timings=timings)
    cycles_hz = {round(1 / sum(code), 3) for codes in timings.values() for code in codes.values()}
    nominals = [
        Nominal(carrier_hz, _CARRIER_TOLERANCE_HZ, cycle_hz, _CYCLE_TOLERANCE * cycle_hz)
        for carrier_hz in carriers_hz
        for cycle_hz in sorted(cycles_hz)
    ]
    # A code takes two cycles to change.
    return Plan(
        system,
        search,
        min_duration_s=4,
        bridged_s=3.5,
        carriers_hz=carriers_hz,
        faulty_message="mistimed",
        kind="keyed",
        nominals=nominals,
    )
