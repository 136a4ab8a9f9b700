# SPDX-License-Identifier: GPL-3.0-or-later
"""How the survey looks for the CDMA cab signal."""

from __future__ import annotations

from collections.abc import Sequence

from ... import _native
from ...surveying.plan import Fields, Plan
from ..definition import System


def plan(system: System, circuits: Sequence[Fields]) -> Plan:
    search = _native.cdma_search(commands=system.receiver_keywords()["commands"])
    return Plan(system, search, min_duration_s=2, bridged_s=1.5, min_rate_hz=1000, kind="psk")
