# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for track circuits."""

from __future__ import annotations

from collections.abc import Sequence

from ... import _native
from ...surveying.plan import Fields, Plan, with_asked
from ..definition import System


def plan(system: System, circuits: Sequence[Fields]) -> Plan:
    carriers_hz = with_asked(system.carriers_hz, circuits, "carrier", 0.01)
    usual_hz = system.receiver_keywords()["modulations"]
    modulations_hz = with_asked(usual_hz, circuits, "modulation", 0.06)
    search = _native.track_search(carriers=carriers_hz, modulations=modulations_hz)
    return Plan(system, search, min_duration_s=1, bridged_s=1.5, carriers_hz=carriers_hz)
