# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for track circuits."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ... import _native
from ...surveying.plan import Fields, Nominal, Plan, with_asked
from ..definition import System


def plan(system: System, circuits: Sequence[Fields]) -> Plan:
    carriers_hz = with_asked(system.carriers_hz, circuits, "carrier", 0.01)
    usual_hz = system.receiver_keywords()["modulations"]
    modulations_hz = with_asked(usual_hz, circuits, "modulation", 0.06)
    search = _native.track_search(carriers=carriers_hz, modulations=modulations_hz)
    nominals = [
        _nominal(*pair, circuits) for pair in itertools.product(carriers_hz, modulations_hz)
    ]
    return Plan(
        system,
        search,
        min_duration_s=1,
        bridged_s=1.5,
        carriers_hz=carriers_hz,
        kind="keyed",
        nominals=nominals,
    )


def _nominal(carrier_hz: float, modulation_hz: float, circuits: Sequence[Fields]) -> Nominal:
    """With the tolerances that the receiver allows."""
    own = [c for c in circuits if c.get("carrier", carrier_hz) == carrier_hz]
    given_hz = max((circuit.get("carrier_tolerance", 0) for circuit in own), default=0)
    usual_hz, modulation_tolerance_hz = _native.track_tolerances(carrier_hz, modulation_hz)
    return Nominal(carrier_hz, given_hz or usual_hz, modulation_hz, modulation_tolerance_hz)
