# SPDX-License-Identifier: GPL-3.0-or-later
"""The families. Each is a folder beside this file, whose `__init__.py` defines `FAMILY`."""

from __future__ import annotations

from importlib import import_module

from .family import Family

_FOLDERS = [
    "track",
    "alsn",
    "cdma",
    "shifted_carrier",
    "rate_code",
    "phase_step",
    "tone_code",
]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (import_module(f".{folder}", __package__).FAMILY for folder in _FOLDERS)
}
