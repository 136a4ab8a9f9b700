# SPDX-License-Identifier: GPL-3.0-or-later
"""What every block written in Python needs."""

from __future__ import annotations

_KEPT_ALIVE: list[object] = []


def keep_alive(block: object) -> None:
    """A flowgraph does not keep a Python block alive, and fails once it has been collected."""
    _KEPT_ALIVE.append(block)
